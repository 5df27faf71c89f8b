package serve

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// laserScan is ROS's message. Its keys that say nothing more are let through.
type laserScan struct {
	AngleMin       *float64 `json:"angle_min"`
	AngleIncrement *float64 `json:"angle_increment"`
	RangeMin       float64  `json:"range_min"`
	RangeMax       *float64 `json:"range_max"`
	Ranges         ranges   `json:"ranges"`

	Header        json.RawMessage `json:"header"`
	AngleMax      json.RawMessage `json:"angle_max"`
	TimeIncrement json.RawMessage `json:"time_increment"`
	ScanTime      json.RawMessage `json:"scan_time"`
	Intensities   json.RawMessage `json:"intensities"`
}

// ranges are NaN where they are null.
type ranges []float64

func (r *ranges) UnmarshalJSON(text []byte) error {
	items, isList := bytes.CutPrefix(bytes.TrimSuffix(text, []byte("]")), []byte("["))
	if !isList {
		return errors.New("ranges must be a list")
	}
	for item := range bytes.FieldsFuncSeq(items, func(c rune) bool { return c == ',' }) {
		x, err := math.NaN(), error(nil)
		if item = bytes.TrimSpace(item); string(item) != "null" {
			x, err = strconv.ParseFloat(string(item), 64)
		}
		if err != nil {
			return fmt.Errorf("range %d is %s; it must be a number or null", len(*r), input.Quote(string(item)))
		}
		*r = append(*r, x)
	}
	return nil
}

// takeScan checks that a line is JSON, and returns it without any scan. The reader of scenarios would take longer
// over a thousand ranges than the controller does.
func takeScan(line []byte) (rest []byte, scan *costs.Scan, err error) {
	var keys struct {
		Scan json.RawMessage `json:"scan"`
	}
	if err := json.Unmarshal(line, &keys); err != nil && !json.Valid(line) {
		return nil, nil, fmt.Errorf("the line is not JSON: %w", err)
	}
	if keys.Scan == nil || string(keys.Scan) == "null" {
		return line, nil, nil
	}
	var given laserScan
	decoder := json.NewDecoder(bytes.NewReader(keys.Scan))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&given)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, nil, input.Errorf(strings.TrimSuffix("scan."+wrong.Field, "."), "it cannot be a JSON %s", wrong.Value)
	}
	if err != nil {
		return nil, nil, input.Errorf("scan", "%s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if given.AngleMin == nil || given.AngleIncrement == nil || given.RangeMax == nil {
		return nil, nil, input.Errorf("scan", "it needs angle_min, angle_increment, range_max and ranges")
	}
	scan = &costs.Scan{AngleMin: *given.AngleMin, AngleIncrement: *given.AngleIncrement, RangeMin: given.RangeMin, RangeMax: *given.RangeMax, Ranges: given.Ranges}
	return bytes.Replace(line, keys.Scan, []byte("null"), 1), scan, nil
}
