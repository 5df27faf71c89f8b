package format

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"go.yaml.in/yaml/v3"
)

var update = flag.Bool("update", false, "write schema.json again")

const scenarios, manual = "../../", "../../../docs/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type object = map[string]any

// schemaWriter derives the schema from the types that files are decoded into, and its descriptions from the manual.
type schemaWriter struct {
	t           *testing.T
	definitions object
}

// section returns the part of the manual that documents a type's keys.
func section(name string) string {
	page, heading := "scenarios.md", "## "+name
	switch name {
	case "file":
		heading = "# Scenario files"
	case "settings":
		heading = "## planner"
	case "terms":
		return "`running` `terminal`"
	case "body", "link", "joint", "capsule":
		page, heading = "bodies.md", "## A body"
	case "obstacle", "ball", "box", "sphere", "cylinder", "polygon", "gaussian":
		heading = "## world"
	}
	_, text, _ := strings.Cut(string(must(os.ReadFile(manual+page))), heading)
	text, _, _ = strings.Cut(text, "\n## ")
	return text
}

var markdownLink = regexp.MustCompile(`\[([^]]*)\]\([^)]*\)`)

func (w schemaWriter) describe(name, key string) (description string) {
	text := section(name)
	if !regexp.MustCompile("`[^`\n]*\\b" + key + "\\b[^`\n]*`").MatchString(text) {
		w.t.Errorf("the manual does not mention the key %s of %s", key, name)
	}
	for line := range strings.Lines(text) {
		if cells := strings.Split(line, " | "); len(cells) > 1 && strings.Contains(cells[0], "`"+key+"`") && cells[0] != "| `model`" {
			if description = strings.TrimSuffix(cells[len(cells)-1], " |\n"); cells[0] != "| `"+key+"`" {
				description = cells[0][2:] + ": " + description
			}
		}
	}
	return markdownLink.ReplaceAllString(description, "$1")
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
			if description := w.describe(strings.ToLower(t.Name()), key.Name); description != "" {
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
		name := strings.ToLower(t.Name())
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
			scalar[name+"imum"] = must(strconv.ParseFloat(limit, 64))
		case strings.Contains(rule, "|"):
			scalar["enum"] = strings.Split(rule, "|")
		}
	}
	switch t.Kind() {
	case reflect.String:
		return scalar
	case reflect.Bool:
		return object{"anyOf": []any{scalar, object{"enum": []string{"yes", "no", "on", "off"}}}}
	}
	return object{"anyOf": []any{scalar, object{"type": "string", "pattern": `\d|pi`}}} // a formula of constants
}

func TestTheSchemaIsThatOfTheDecoder(t *testing.T) {
	w := schemaWriter{t, object{}}
	root := w.structure(reflect.TypeFor[file]())
	root["properties"].(object)["$schema"] = object{"type": "string"}
	root["$schema"], root["title"], root["definitions"] = "http://json-schema.org/draft-07/schema#", "steinmpc scenario", w.definitions
	if text := append(must(json.MarshalIndent(root, "", " ")), '\n'); *update {
		must(0, os.WriteFile(scenarios+"schema.json", text, 0o644))
	} else if !bytes.Equal(text, must(os.ReadFile(scenarios+"schema.json"))) {
		t.Error("schema.json is out of date: run go test ./scenarios/internal/format -run Schema -update")
	}
}

func TestAValidatorAgreesWithTheDecoder(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	must(0, compiler.AddResource("schema.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(must(os.ReadFile(scenarios+"schema.json")))))))
	schema := must(compiler.Compile("schema.json"))
	valid := map[string]bool{"robot: {}\nplanner: {noise: 1, samples: null}": true, "$schema: a.json\nrobot: {}\nstart: [pi/2]\ngoal: {stop: yes}": true, "start: [0]": false}
	for _, mistake := range []string{
		"dt: 0", "dt: fast", "steps: 1.5", "seed: -1", "robt: 1", "planner: {kernel: rb}", "planner: {noise: [-1]}", "planner: {particles: 5000}",
		"planners: {mppi: {sample: 1}}", "world: {bounds: [[0, 1]]}", "world: {obstacles: [circle: {radius: 1}]}", "cost: {running: [x]}",
	} {
		valid["robot: {model: unicycle}\n"+mistake] = false
	}
	for _, pattern := range []string{"builtin/*.yaml", "testdata/v1/*/scenario.yaml"} {
		for _, path := range must(filepath.Glob(scenarios + pattern)) {
			valid[strings.ReplaceAll(string(must(os.ReadFile(path))), ".inf", "1e300")] = true // JSON has no infinity.
		}
	}
	for text, want := range valid {
		var value any
		must(0, yaml.Unmarshal([]byte(text), &value))
		schemaErr := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(must(json.Marshal(value))))))
		if _, err := Parse("x.yaml", []byte(text)); (err == nil) != want || (schemaErr == nil) != want {
			t.Errorf("%.80q: the decoder says %v, and the schema %v", text, err, schemaErr)
		}
	}
}
