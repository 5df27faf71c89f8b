package onnx

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/steinmpc/steinmpc/graph"
)

// elementType is how the numbers of a tensor are stored.
type elementType struct {
	size   int
	decode func([]byte) float64
}

const float32Type, int32Type, int64Type, boolType, float64Type = 1, 6, 7, 9, 11

var elementTypes = map[float64]elementType{
	float32Type: {4, func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }},
	int32Type:   {4, func(b []byte) float64 { return float64(int32(binary.LittleEndian.Uint32(b))) }},
	int64Type:   {8, func(b []byte) float64 { return float64(int64(binary.LittleEndian.Uint64(b))) }},
	boolType:    {1, func(b []byte) float64 { return float64(b[0]) }},
	float64Type: {8, func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }},
}

func (e elementType) decodeAll(data []byte) (values []float64) {
	for ; len(data) >= e.size; data = data[e.size:] {
		values = append(values, e.decode(data))
	}
	return values
}

// constant reads a tensor, from the file itself or from one beside it.
func (r *reader) constant(m message) (t tensor, err error) {
	name, kind := m.text(tensorName), cmp.Or(m.integers(tensorType)...)
	element, known := elementTypes[kind]
	if !known {
		return t, fmt.Errorf("the tensor %.60q has type %v; export the model as float32 or float64", name, kind)
	}
	count := 1.0
	for _, size := range m.integers(tensorDims) {
		if count *= size; size < 0 || size > mostWeights || count > mostWeights || len(t.shape) == mostAxes {
			return t, errTooLarge
		}
		t.shape = append(t.shape, int(size))
	}
	if r.weights += int(count); r.weights > mostWeights {
		return t, errTooLarge
	}
	data := bytes.Join(slices.Concat(m.fields[tensorRaw], m.fields[tensorFloats], m.fields[tensorDoubles]), nil)
	if entries := m.children(tensorExternal); entries != nil {
		if data, err = r.beside(entries, int(count)*element.size); err != nil {
			return t, fmt.Errorf("the tensor %.60q is in a side file: %w", name, err)
		}
	}
	if len(data) > int(count)*element.size {
		return t, fmt.Errorf("the tensor %.60q has more values than its shape", name)
	}
	values := slices.Concat(element.decodeAll(data), m.integers(tensorInt32s), m.integers(tensorInt64s))
	switch {
	case len(values) != int(count):
		return t, fmt.Errorf("the tensor %.60q has %d values, and its shape needs %v", name, len(values), count)
	case slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) && count > 1 }):
		return t, fmt.Errorf("the tensor %.60q has a value that is not finite; did the training diverge?", name)
	}
	t.values, t.fixed, t.whole = graph.Consts(values...), true, kind == int32Type || kind == int64Type
	return t, nil
}

func (r *reader) beside(entries []message, size int) ([]byte, error) {
	keys := map[string]string{}
	for _, entry := range entries {
		keys[entry.text(entryKey)] = entry.text(entryValue)
	}
	offset, err := strconv.ParseInt(cmp.Or(keys["offset"], "0"), 10, 64)
	if err != nil || !filepath.IsLocal(keys["location"]) {
		return nil, fmt.Errorf("%.80q at %.20q is no place within the model's folder", keys["location"], keys["offset"])
	}
	path := filepath.Join(r.folder, keys["location"])
	if err := checkFile(path); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // It was only read.
	data := make([]byte, size)
	if _, err := file.ReadAt(data, offset); err != nil {
		return nil, fmt.Errorf("%s is cut off", path)
	}
	r.digest.Write(data)
	return data, nil
}
