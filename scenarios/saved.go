package scenarios

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// LoadResult reads a result.json of this release or an earlier one.
func LoadResult(path string) (*Result, error) {
	r := &Result{}
	if err := loadJSON(path, r); err != nil {
		return nil, err
	}
	if len(r.States) != len(r.Controls)+1 {
		return nil, &InputError{File: path, Field: "states", Cause: errors.New("a result has one more state than controls")}
	}
	return r, nil
}

// LoadTable reads a bench.json of this release or an earlier one.
func LoadTable(path string) (*Table, error) {
	t := &Table{}
	if err := loadJSON(path, t); err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, &InputError{File: path, Field: "rows", Cause: errors.New("it is missing")}
	}
	return t, nil
}

func loadJSON(path string, target any) error {
	const maxBytes = 4 << 30
	var head struct{ Version int }
	data, err := input.ReadFile(path, maxBytes)
	if err == nil {
		err = json.Unmarshal(data, &head)
	}
	if err == nil && (head.Version < 1 || head.Version > Version) {
		return &InputError{File: path, Field: "version", Cause: fmt.Errorf("it is %d, and this release reads from 1 to %d", head.Version, Version)}
	}
	if err == nil {
		err = json.Unmarshal(data, target)
	}
	if err != nil {
		return &InputError{File: path, Cause: err}
	}
	return nil
}
