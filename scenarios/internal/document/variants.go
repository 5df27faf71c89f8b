package document

import (
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// Variant is a type that a field of interface type can hold. The field's key gives its name, and its own keys
// stand beside that one.
type Variant struct {
	Name string
	Type reflect.Type
}

// variant fills a field of interface type. A new variant keeps those values of the old one that it has keys for.
func (d *Document) variant(n *yaml.Node, path, key string, field reflect.Value) error {
	old := field.Elem()
	var fresh reflect.Value
	if name := child(n, key); name != nil {
		var names []string
		for _, variant := range d.Variants {
			names = append(names, variant.Name)
			if variant.Name == name.Value {
				fresh = reflect.New(variant.Type).Elem()
			}
		}
		if !fresh.IsValid() {
			return d.errorAt(name, input.Join(path, key), "%w", input.CheckName(name.Value, names))
		}
	} else if old.IsValid() {
		fresh = reflect.New(old.Type()).Elem()
	} else {
		return nil
	}
	for own, value := range input.Keys(fresh) {
		if old.IsValid() {
			for other, before := range input.Keys(old) {
				if other.Name == own.Name && before.Type() == value.Type() {
					value.Set(before)
				}
			}
		}
	}
	err := d.fields(n, path, fresh)
	field.Set(fresh)
	return err
}

// refuseKey explains a key that a struct does not have. It lets that of a variant pass while no variant is named.
func (d *Document) refuseKey(mapping, key *yaml.Node, path string, v reflect.Value, known []string, varies bool) error {
	var owners []string
	for _, variant := range d.Variants {
		if own := input.Names(reflect.Zero(variant.Type)); varies && slices.Contains(own, key.Value) {
			owners = append(owners, variant.Name)
		}
	}
	if owners == nil {
		return d.unknownKey(mapping, key, path, known)
	}
	for name, field := range input.Keys(v) {
		if field.Kind() == reflect.Interface && !field.IsNil() {
			return d.errorAt(key, input.Join(path, key.Value), "it is a key of the %s %s, not of %s", name.Name, strings.Join(owners, " or "), nameOf(field.Elem().Type(), d.Variants))
		}
	}
	return nil
}

func nameOf(t reflect.Type, variants []Variant) string {
	for _, variant := range variants {
		if variant.Type == t {
			return variant.Name
		}
	}
	return t.String()
}
