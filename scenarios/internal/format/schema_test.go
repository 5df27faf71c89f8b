package format

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

var update = flag.Bool("update", false, "write descriptions.json again")

const scenarios, manual = "../../", "../../../docs/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// section returns the part of the manual that documents a type's keys.
func section(name string) string {
	page, heading := "scenarios.md", "## "+name
	switch name {
	case "file":
		heading = "# Scenario files"
	case "settings":
		heading = "## planner"
	case "lidar", "attachment", "change":
		heading = "## robot"
	case "shape", "robot-ball", "robot-sphere", "robot-box", "robot-polygon":
		heading = "## Shapes"
	case "terms":
		return "`running` `terminal`"
	case "body", "link", "joint", "capsule":
		page, heading = "bodies.md", "## A body"
	case "obstacle", "ball", "box", "sphere", "cylinder", "polygon", "gaussian", "mesh", "points":
		heading = "## world"
	}
	_, text, _ := strings.Cut(string(must(os.ReadFile(manual+page))), heading)
	text, _, _ = strings.Cut(text, "\n## ")
	return text
}

var markdownLink = regexp.MustCompile(`\[([^]]*)\]\([^)]*\)`)

func describe(t *testing.T, name, key string) (description string) {
	text := section(name)
	if !regexp.MustCompile("`[^`\n]*\\b" + key + "\\b[^`\n]*`").MatchString(text) {
		t.Errorf("the manual does not mention the key %s of %s", key, name)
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

func TestTheSchemasDescriptionsAreThoseOfTheManual(t *testing.T) {
	found := map[string]string{}
	schemaWith(func(section, key string) string {
		if description := describe(t, section, key); description != "" {
			found[section+"."+key] = description
		}
		return ""
	})
	if text := append(must(json.MarshalIndent(found, "", " ")), '\n'); *update {
		must(0, os.WriteFile("descriptions.json", text, 0o644))
	} else if !bytes.Equal(text, descriptions) {
		t.Error("descriptions.json is out of date: run go test ./scenarios/internal/format -run Schema -update")
	}
}

func TestAValidatorAgreesWithTheDecoder(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	must(0, compiler.AddResource("schema.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(Schema())))))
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
