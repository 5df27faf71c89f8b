package scenarios

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"go.yaml.in/yaml/v3"
)

var update = flag.Bool("update", false, "write schema.json again")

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
	case "cost":
		return "`running` `terminal`"
	case "body", "link", "joint", "capsule":
		page, heading = "bodies.md", "## A body"
	case "obstacle", "ball", "box", "sphere", "cylinder", "polygon", "gaussian":
		heading = "## world"
	}
	_, text, _ := strings.Cut(string(must(os.ReadFile("../docs/"+page))), heading)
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
	name, properties, required := strings.TrimSuffix(t.Name(), "Keys"), object{}, []string{}
	for field := range t.Fields() {
		key, rules := document.Key(field)
		property := w.of(field.Type, rules)
		if slices.Contains(rules, "required") {
			required = append(required, key)
		} else {
			property = object{"anyOf": []any{property, object{"type": "null"}}}
		}
		if description := w.describe(name, key); description != "" {
			property["description"] = description
		}
		properties[key] = property
	}
	return object{"type": "object", "properties": properties, "required": required, "additionalProperties": false}
}

func (w schemaWriter) of(t reflect.Type, rules []string) object {
	switch {
	case t == reflect.TypeFor[document.Texts]():
		return object{"type": "object", "additionalProperties": object{"type": []string{"string", "number", "null"}}}
	case t == reflect.TypeFor[document.Numbers]():
		return object{"anyOf": []any{w.of(t.Elem(), rules), w.of(reflect.SliceOf(t.Elem()), rules)}}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return w.of(t.Elem(), rules)
	case reflect.Struct:
		name := strings.TrimSuffix(t.Name(), "Keys")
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
	return scalar
}

func TestTheSchemaIsThatOfTheDecoder(t *testing.T) {
	w := schemaWriter{t, object{}}
	root := w.structure(reflect.TypeFor[file]())
	root["$schema"], root["title"], root["definitions"] = "http://json-schema.org/draft-07/schema#", "steinmpc scenario", w.definitions
	if text := append(must(json.MarshalIndent(root, "", " ")), '\n'); *update {
		must(0, os.WriteFile("schema.json", text, 0o644))
	} else if !bytes.Equal(text, Schema()) {
		t.Error("schema.json is out of date: run go test ./scenarios -run Schema -update")
	}
}

func TestAValidatorAgreesWithTheDecoder(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	must(0, compiler.AddResource("schema.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(Schema())))))
	schema := must(compiler.Compile("schema.json"))
	valid := map[string]bool{"robot: {}\nplanner: {noise: 1, samples: null}": true, "start: [0]": false}
	for _, mistake := range []string{
		"dt: 0", "steps: 1.5", "seed: -1", "robt: 1", "planner: {kernel: rb}", "planner: {noise: [-1]}", "planner: {particles: 5000}",
		"planners: {mppi: {sample: 1}}", "world: {bounds: [[0, 1]]}", "world: {obstacles: [circle: {radius: 1}]}", "cost: {running: [x]}",
	} {
		valid["robot: {model: unicycle}\n"+mistake] = false
	}
	for _, pattern := range []string{"builtin/*.yaml", "testdata/v1/*/scenario.yaml"} {
		for _, path := range must(filepath.Glob(pattern)) {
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
