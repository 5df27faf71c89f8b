package onnx

import (
	"errors"
	"math"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of the fields of onnx.proto that are read.
const (
	modelGraph, modelOpsets                                           = 7, 8
	opsetDomain, opsetVersion                                         = 1, 2
	graphNodes, graphInitializers, graphInputs, graphOutputs          = 1, 5, 11, 12
	nodeInputs, nodeOutputs, nodeOperator, nodeAttributes, nodeDomain = 1, 2, 4, 5, 7
	attributeName, attributeFloat, attributeInt, attributeText        = 1, 2, 3, 4
	attributeTensor, attributeFloats, attributeInts                   = 5, 7, 8
	tensorDims, tensorType, tensorFloats, tensorInt32s, tensorInt64s  = 1, 2, 4, 5, 7
	tensorName, tensorRaw, tensorDoubles, tensorExternal              = 8, 9, 10, 13
	entryKey, entryValue                                              = 1, 2
	valueName, valueType, typeTensor, typeShape, shapeDims, dimValue  = 1, 2, 1, 2, 1, 1
)

var errDamaged = errors.New("it is cut off, or is no ONNX file")

// message is the fields of a protocol buffer, each still encoded. A number that stands alone is like a packed list of one.
type message struct {
	fields map[protowire.Number][][]byte
	err    *error // the first in the whole file
}

func (m message) parse(data []byte) message {
	m.fields = map[protowire.Number][][]byte{}
	for count := 0; len(data) > 0; count++ {
		number, kind, tag := protowire.ConsumeTag(data)
		size := protowire.ConsumeFieldValue(number, kind, data[max(tag, 0):])
		if tag < 0 || size < 0 || count > mostValues {
			*m.err = errDamaged
			break
		}
		value := data[tag : tag+size]
		if kind == protowire.BytesType {
			value, _ = protowire.ConsumeBytes(value)
		}
		m.fields[number], data = append(m.fields[number], value), data[tag+size:]
	}
	return m
}

func (m message) bytes(field protowire.Number) []byte {
	if all := m.fields[field]; all != nil {
		return all[len(all)-1]
	}
	return nil
}

func (m message) text(field protowire.Number) string   { return string(m.bytes(field)) }
func (m message) child(field protowire.Number) message { return m.parse(m.bytes(field)) }

func (m message) children(field protowire.Number) (all []message) {
	if len(m.fields[field]) > mostNodes {
		*m.err = errTooLarge
		return nil
	}
	for _, data := range m.fields[field] {
		all = append(all, m.parse(data))
	}
	return all
}

func (m message) texts(field protowire.Number) (all []string) {
	for _, data := range m.fields[field] {
		all = append(all, string(data))
	}
	return all
}

func (m message) integers(field protowire.Number) (all []float64) {
	for _, data := range m.fields[field] {
		for len(data) > 0 {
			value, size := protowire.ConsumeVarint(data)
			if size < 0 || len(all) > mostWeights {
				*m.err = errDamaged
				return nil
			}
			all, data = append(all, float64(int64(value))), data[size:]
		}
	}
	return all
}

// asTyped returns the shortest decimal that a float32 stands for. An attribute such as 0.01 was a double before it was exported.
func asTyped(x float64) float64 {
	typed, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', -1, 32), 64)
	if err != nil {
		return math.NaN()
	}
	return typed
}
