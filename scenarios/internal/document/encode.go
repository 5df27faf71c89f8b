package document

import (
	"bytes"
	"cmp"
	"reflect"

	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// Encoder writes what [Document.Decode] reads.
type Encoder struct {
	Variants []Variant

	// Path, if set, gives what to write in place of each path.
	Path func(path string) string
}

// Encode returns a value as YAML. It leaves out the keys that are zero.
func (e Encoder) Encode(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := cmp.Or(encoder.Encode(e.node(reflect.ValueOf(value), nil)), encoder.Close())
	return text.Bytes(), err
}

func (e Encoder) node(v reflect.Value, rules input.Rules) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		return e.node(v.Elem(), rules)
	case kind == reflect.Struct:
		n.Content = e.fields(v)
	case kind == reflect.Map:
		for _, key := range input.SortedKeys(v) {
			n.Content = append(n.Content, e.node(key, nil), e.node(v.MapIndex(key), rules))
		}
	case v.Type() == formulas:
		for _, f := range v.Interface().([]expression.Formula) {
			n.Content = append(n.Content, textNode(f.Name), textNode(f.Text))
		}
	case kind == reflect.Slice || kind == reflect.Array:
		n.Kind = yaml.SequenceNode
		for _, item := range v.Seq2() {
			n.Content = append(n.Content, e.node(item, rules))
		}
	case rules.Has("path") && e.Path != nil:
		return textNode(e.Path(v.String()))
	default:
		_ = n.Encode(v.Interface()) // A number, a name or a truth cannot fail.
	}
	return n
}

func (e Encoder) fields(v reflect.Value) (content []*yaml.Node) {
	for key, field := range input.Keys(v) {
		switch {
		case isAbsent(field) && !key.Always:
		case field.Kind() == reflect.Interface:
			content = append(append(content, textNode(key.Name), textNode(nameOf(field.Elem().Type(), e.Variants))), e.fields(field.Elem())...)
		default:
			value := e.node(field, key.Rules)
			if key.Flow {
				value.Style = yaml.FlowStyle
			}
			content = append(content, textNode(key.Name), value)
		}
	}
	return content
}

func textNode(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}

func isAbsent(v reflect.Value) bool {
	return v.IsZero() || (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.Len() == 0
}
