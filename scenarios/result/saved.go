package result

import (
	"errors"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Load reads a result.json of this release or an earlier one.
func Load(path string) (*Result, error) {
	r := &Result{}
	if err := input.ReadJSON(path, Version, r); err != nil {
		return nil, err
	}
	if len(r.States) != len(r.Controls)+1 {
		return nil, &input.Error{File: path, Field: "states", Cause: errors.New("a result has one more state than controls")}
	}
	return r, nil
}

// LoadTable reads a bench.json of this release or an earlier one.
func LoadTable(path string) (*Table, error) {
	t := &Table{}
	if err := input.ReadJSON(path, Version, t); err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		return nil, &input.Error{File: path, Field: "rows", Cause: errors.New("it is missing")}
	}
	return t, nil
}
