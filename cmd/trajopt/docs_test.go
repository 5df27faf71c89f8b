package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

const root, module = "../..", "github.com/steinmpc/steinmpc"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func read(path string) string { return string(must(os.ReadFile(path))) }

func runsLong() bool { return os.Getenv("STEINMPC_LONG")+os.Getenv("STEINMPC_FULL") != "" }

func long(t *testing.T) {
	if !runsLong() {
		t.Skip("it is long: set STEINMPC_LONG=1")
	}
}

func pages() []string { return append(must(filepath.Glob(root+"/docs/*.md")), root+"/README.md") }

// fenced matches a block's language and text, and the text of a block of output right after it.
var fenced = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```(?:\n\n```text\n(.*?)```)?")

// usersModule returns another module that holds the examples, and imports the library from this checkout.
func usersModule(t *testing.T) string {
	folder := t.TempDir()
	must(0, os.CopyFS(filepath.Join(folder, "docs", "examples"), os.DirFS(root+"/docs/examples")))
	goMod := strings.Replace(read(root+"/go.mod"), module, "user", 1) + "require " + module + " v0.0.0\nreplace " + module + " => " + strconv.Quote(must(filepath.Abs(root))) + "\n"
	must(0, os.WriteFile(filepath.Join(folder, "go.mod"), []byte(goMod), 0o600))
	must(0, os.WriteFile(filepath.Join(folder, "go.sum"), []byte(read(root+"/go.sum")), 0o600))
	return folder
}

// A block marked sh is run, with the long tests. One marked bash needs root, a cluster or many minutes, so only its flags are checked.
func TestTheManualsCommandsAndCode(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("there is no bash")
	}
	var examples string
	for _, pattern := range []string{"/docs/examples/*/*.go", "/planners/example_test.go", "/planners/infer_test.go", "/scenarios/task/example_test.go"} {
		for _, path := range must(filepath.Glob(root + pattern)) {
			examples += read(path)
		}
	}
	words := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	for _, page := range pages() {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := usersModule(t)
			for _, block := range fenced.FindAllStringSubmatch(read(page), -1) {
				language, code, output := block[1], block[2], block[3]
				if language == "sh" && !runsLong() {
					language = "bash"
				}
				switch language {
				case "sh":
					runBlock(t, folder, strings.NewReplacer("go run ./cmd/trajopt", "trajopt", "go test ./...", "").Replace(code), output)
				case "bash":
					for _, line := range regexp.MustCompile(`(?m)^trajopt [^#\n>]*`).FindAllString(strings.ReplaceAll(code, "\\\n", ""), -1) {
						runBlock(t, folder, line+" --help", "")
					}
				case "go":
					if !strings.Contains(words(examples), words(code)) {
						t.Errorf("no example has this code:\n%s", code)
					}
				case "yaml":
					scenario := must(scenarios.Parse(filepath.Join(folder, "docs", "examples", "shown.yaml"), []byte(code)))
					must(scenario.Task(scenario.Controller(), autodiff.Options{}))
				}
			}
		})
	}
}

func runBlock(t *testing.T, folder, code, want string) {
	if _, err := exec.LookPath("python3"); err != nil && strings.Contains(code, "python3") {
		t.Log("there is no Python for", code)
		return
	}
	command, complaints := exec.Command("bash", "-e", "-c", code), &bytes.Buffer{}
	command.Dir, command.Stderr = folder, complaints
	if got, err := command.Output(); err != nil || want != "" && string(got) != want {
		t.Errorf("%sgave %v:\n%s%s", code, err, got, complaints)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	anchor := strings.NewReplacer(" ", "-", ",", "")
	for _, page := range pages() {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(read(page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !strings.Contains(anchor.Replace(strings.ToLower(read(target))), "#-"+link[2]+"\n") {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
}

func TestTheLibrarysPageListsEveryOperation(t *testing.T) {
	page := read(root + "/docs/library.md")
	operation := regexp.MustCompile(`(?m)^func (?:\(\w (?:Expr|Vec|Mat|\*Graph)\) )?([A-Z]\w*)\(.*\) (?:Expr|Vec|Mat) \{`)
	found := 0
	for _, path := range must(filepath.Glob(root + "/graph/*.go")) {
		for _, match := range operation.FindAllStringSubmatch(read(path), -1) {
			if found++; !strings.HasSuffix(path, "_test.go") && !regexp.MustCompile("`[\\w ]*\\b"+match[1]+"\\b[\\w ]*[`(]").MatchString(page) {
				t.Errorf("%s is not listed", match[1])
			}
		}
	}
	if found < 50 {
		t.Errorf("found only %d operations", found)
	}
}
