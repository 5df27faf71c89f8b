package format

import (
	_ "embed" // for the descriptions
	"encoding/json"
	"reflect"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// descriptions says what each key of each type means. A test copies it from the manual.
//
//go:embed descriptions.json
var descriptions []byte

// Schema returns the JSON Schema of the types that a file is decoded into.
func Schema() []byte {
	var known map[string]string
	_ = json.Unmarshal(descriptions, &known) // A test has read it.
	return schemaWith(func(section, key string) string { return known[section+"."+key] })
}

func schemaWith(describe func(section, key string) string) []byte {
	w := schemaWriter{describe, object{}}
	root := w.structure(reflect.TypeFor[file]())
	root["properties"].(object)["$schema"] = object{"type": "string"}
	root["$schema"], root["title"], root["definitions"] = "http://json-schema.org/draft-07/schema#", "steinmpc scenario", w.definitions
	text, _ := json.MarshalIndent(root, "", " ") // It holds only maps, lists, text and numbers.
	return append(text, '\n')
}

type object = map[string]any

type schemaWriter struct {
	describe    func(section, key string) string
	definitions object
}

func (w schemaWriter) structure(t reflect.Type) object {
	properties, required := object{}, []string{}
	types := []reflect.Type{t}
	if t == reflect.TypeFor[robots.Robot]() {
		for _, model := range models() {
			types = append(types, model.Type)
		}
	}
	for _, own := range types {
		for key, field := range input.Keys(reflect.Zero(own)) {
			if t == reflect.TypeFor[methods.Settings]() && key.Name == "name" {
				key.Rules = input.Rules{strings.Join(methods.Names(), "|")}
			}
			property := w.of(field.Type(), key.Rules)
			if key.Rules.Has("required") {
				required = append(required, key.Name)
			} else {
				property = object{"anyOf": []any{property, object{"type": "null"}}}
			}
			if description := w.describe(sectionOf(t), key.Name); description != "" {
				property["description"] = description
			}
			properties[key.Name] = property
		}
	}
	return object{"type": "object", "properties": properties, "required": required, "additionalProperties": false}
}

func (w schemaWriter) of(t reflect.Type, rules input.Rules) object {
	switch {
	case t == reflect.TypeFor[[]robots.Formula]():
		return object{"type": "object", "additionalProperties": object{"type": []string{"string", "number", "null"}}}
	case rules.Has("points") || rules.Has("named"):
		return object{"anyOf": []any{w.of(t, nil), object{"type": "string"}}}
	case t.Kind() == reflect.Slice && rules.Has("each"):
		return object{"anyOf": []any{w.of(t.Elem(), rules), object{"type": "array", "items": w.of(t.Elem(), rules)}}}
	case t.Kind() == reflect.Interface:
		var names []string
		for _, model := range models() {
			names = append(names, model.Name)
		}
		return object{"type": "string", "enum": names}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return w.of(t.Elem(), rules)
	case reflect.Struct:
		name := sectionOf(t)
		w.definitions[name] = w.structure(t)
		return object{"$ref": "#/definitions/" + name}
	case reflect.Map:
		return object{"type": "object", "additionalProperties": w.of(t.Elem(), rules)}
	case reflect.Slice:
		return object{"type": "array", "items": w.of(t.Elem(), rules)}
	case reflect.Array:
		return object{"type": "array", "items": w.of(t.Elem(), rules), "minItems": t.Len(), "maxItems": t.Len()}
	}
	scalar := object{"type": map[reflect.Kind]string{reflect.String: "string", reflect.Bool: "boolean", reflect.Float64: "number", reflect.Int: "integer", reflect.Uint64: "integer"}[t.Kind()]}
	if t.Kind() == reflect.Uint64 {
		scalar["minimum"] = 0
	}
	for _, rule := range rules {
		switch name, limit, _ := strings.Cut(rule, "="); {
		case name == "positive":
			scalar["exclusiveMinimum"] = 0
		case limit != "":
			scalar[name+"imum"] = json.Number(limit)
		case strings.Contains(rule, "|"):
			scalar["enum"] = strings.Split(rule, "|")
		}
	}
	switch t.Kind() {
	case reflect.String:
		if rules.Has("formula") {
			scalar["type"] = []string{"string", "number"}
		}
		return scalar
	case reflect.Bool:
		return object{"anyOf": []any{scalar, object{"enum": []string{"yes", "no", "on", "off"}}}}
	}
	return object{"anyOf": []any{scalar, object{"type": "string", "pattern": `\d|pi`}}} // a formula of constants
}

// sectionOf names a type's definition. A robot's shapes have the names of the obstacles, but other values.
func sectionOf(t reflect.Type) string {
	name := strings.ToLower(t.Name())
	if _, isShape := reflect.TypeFor[robots.Shape]().FieldByName(t.Name()); isShape || t == reflect.TypeFor[robots.Ball]() {
		return "robot-" + name
	}
	return name
}
