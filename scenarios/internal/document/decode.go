package document

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// Entry is a key and its text.
type Entry struct{ Key, Text string }

// Texts is a mapping of names to text that keeps its order.
type Texts []Entry

// MarshalYAML writes the entries as a mapping.
func (t Texts) MarshalYAML() (any, error) {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, entry := range t {
		for _, text := range []string{entry.Key, entry.Text} {
			mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text})
		}
	}
	return mapping, nil
}

// Numbers is a list that may also be written as one number.
type Numbers []float64

// Decode reads the value at a path into the struct that target points to. Absent and null keys leave their
// fields as they are. Keys come from the tag "yaml", and the tag "is" holds rules for numbers and names:
//
//	positive   above 0        min=X, max=X   limits
//	infinite   may be ±.inf   a|b|c          one of these
//	required   must be given  open           other keys are ignored
func (d *Document) Decode(path string, target any, rules ...string) error {
	if n, found := d.find(path); found {
		return d.decode(n, path, reflect.ValueOf(target).Elem(), rules)
	}
	return nil
}

func (d *Document) decode(n *yaml.Node, path string, v reflect.Value, rules []string) error {
	if v.Type() == reflect.TypeFor[Numbers]() && n.Kind == yaml.ScalarNode {
		v.Set(reflect.ValueOf(Numbers{0}))
		return d.decode(n, path, v.Index(0), rules)
	}
	want := map[reflect.Kind]yaml.Kind{reflect.Struct: yaml.MappingNode, reflect.Map: yaml.MappingNode, reflect.Slice: yaml.SequenceNode, reflect.Array: yaml.SequenceNode}[v.Kind()]
	if v.Type() == reflect.TypeFor[Texts]() {
		want = yaml.MappingNode
	}
	switch {
	case v.Kind() == reflect.Pointer:
		fresh := reflect.New(v.Type().Elem()) // What it pointed to may be shared.
		if !v.IsNil() {
			fresh.Elem().Set(v.Elem())
		}
		v.Set(fresh)
		return d.decode(n, path, v.Elem(), rules)
	case want == 0 && n.Kind == yaml.ScalarNode:
		if err := scalar(n.Value, v, rules); err != nil {
			return d.errorAt(n, path, "%w", err)
		}
		return nil
	case want != n.Kind:
		kinds := map[yaml.Kind]string{0: "one value", yaml.MappingNode: "keys with values", yaml.SequenceNode: "a list", yaml.ScalarNode: quote(n.Value)}
		return d.errorAt(n, path, "expected %s, not %s", kinds[want], kinds[n.Kind])
	case v.Kind() == reflect.Struct:
		return d.structure(n, path, v, rules)
	case want == yaml.MappingNode:
		return d.mapping(n, path, v, rules)
	}
	return d.list(n, path, v, rules)
}

func (d *Document) list(n *yaml.Node, path string, v reflect.Value, rules []string) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(n.Content), len(n.Content)))
	}
	if len(n.Content) != v.Len() {
		return d.errorAt(n, path, "expected %d values, not %d", v.Len(), len(n.Content))
	}
	for i, item := range n.Content {
		if err := d.decode(item, fmt.Sprintf("%s[%d]", path, i), v.Index(i), rules); err != nil {
			return err
		}
	}
	return nil
}

func (d *Document) mapping(n *yaml.Node, path string, v reflect.Value, rules []string) error {
	if v.Kind() == reflect.Map {
		merged := reflect.MakeMap(v.Type())
		for key, value := range v.Seq2() {
			merged.SetMapIndex(key, value)
		}
		v.Set(merged)
	} else {
		v.SetZero()
	}
	for key, value := range entries(n) {
		item := reflect.New(reflect.TypeFor[string]()).Elem()
		if v.Kind() == reflect.Map {
			item = reflect.New(v.Type().Elem()).Elem()
		}
		if isNull(value) {
			continue
		}
		if err := d.decode(value, join(path, key.Value), item, rules); err != nil {
			return err
		}
		if v.Kind() == reflect.Map {
			v.SetMapIndex(reflect.ValueOf(key.Value), item)
		} else {
			v.Set(reflect.Append(v, reflect.ValueOf(Entry{key.Value, item.String()})))
		}
	}
	return nil
}

// Key returns the key of a struct's field, and its rules.
func Key(field reflect.StructField) (key string, rules []string) {
	key, _, _ = strings.Cut(field.Tag.Get("yaml"), ",")
	return key, strings.Fields(field.Tag.Get("is"))
}

func (d *Document) structure(n *yaml.Node, path string, v reflect.Value, rules []string) error {
	var keys []string
	for field := range v.Type().Fields() {
		key, _ := Key(field)
		keys = append(keys, key)
	}
	for key := range entries(n) {
		if !slices.Contains(keys, key.Value) && !slices.Contains(rules, "open") {
			return d.errorAt(key, join(path, key.Value), "unknown key; %s", input.Suggest(key.Value, keys))
		}
	}
	for field, value := range v.Fields() {
		key, rules := Key(field)
		if i := position(n, key); i >= 0 && !isNull(n.Content[i]) {
			if err := d.decode(n.Content[i], join(path, key), value, rules); err != nil {
				return err
			}
		} else if slices.Contains(rules, "required") && value.IsZero() {
			return d.errorAt(n, join(path, key), "it is missing")
		}
	}
	return nil
}

func quote(text string) string { return fmt.Sprintf("%.60q", text) }

func scalar(text string, v reflect.Value, rules []string) error {
	switch v.Kind() {
	case reflect.String:
		for _, rule := range rules {
			if choices := strings.Split(rule, "|"); len(choices) > 1 && !slices.Contains(choices, text) {
				return fmt.Errorf("%s is unknown; %s", quote(text), input.Suggest(text, choices))
			}
		}
		v.SetString(text)
	case reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if v.SetBool(truth); err != nil {
			return fmt.Errorf("expected true or false, not %s", quote(text))
		}
	case reflect.Uint64:
		n, err := strconv.ParseUint(text, 10, 64)
		if v.SetUint(n); err != nil {
			return fmt.Errorf("expected a whole number that is not negative, not %s", quote(text))
		}
	default:
		x, err := number(text, rules)
		switch {
		case err != nil:
			return err
		case v.Kind() == reflect.Float64:
			v.SetFloat(x)
		case x != math.Trunc(x) || math.Abs(x) > math.MaxInt32:
			return fmt.Errorf("expected a whole number within the limit of ±%d, not %s", math.MaxInt32, quote(text))
		default:
			v.SetInt(int64(x))
		}
	}
	return nil
}

// largest keeps squares and products of what users give from overflowing.
const largest = 1e100

func number(text string, rules []string) (float64, error) {
	x, err := strconv.ParseFloat(strings.Replace(strings.ToLower(text), ".inf", "inf", 1), 64)
	switch {
	case err != nil || math.IsNaN(x):
		return 0, fmt.Errorf("expected a number, not %s", quote(text))
	case math.Abs(x) > largest && !slices.Contains(rules, "infinite"):
		return 0, fmt.Errorf("expected a finite number within the limit of ±%g, not %s", largest, quote(text))
	}
	for _, rule := range rules {
		name, value, _ := strings.Cut(rule, "=")
		switch limit, _ := strconv.ParseFloat(value, 64); {
		case name == "positive" && x <= 0:
			return 0, fmt.Errorf("it must be above 0, not %s", text)
		case name == "min" && x < limit:
			return 0, fmt.Errorf("it must be at least %s, not %s", value, text)
		case name == "max" && x > limit:
			return 0, fmt.Errorf("%s is past the limit of %s", text, value)
		}
	}
	return x, nil
}
