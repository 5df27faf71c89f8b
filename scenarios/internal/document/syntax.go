package document

import (
	"bytes"
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	syntaxPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

	// The library's parser, unlike its scanner, numbers lines from 0.
	countsFromZero = regexp.MustCompile(`did not find expected (key|node content|['<])`)
)

// hint is a likely cause of the library's errors that match a pattern, on a line that matches another.
type hint struct {
	message, line *regexp.Regexp
	cause         string // may name the line's groups
}

func newHint(message, line, cause string) hint {
	return hint{regexp.MustCompile(message), regexp.MustCompile(line), cause}
}

// The first that applies is given.
var hints = []hint{
	newHint(`escape|hexdecimal`, `"([^"]*\\[^"]*)"`, `in double quotes a backslash starts an escape, so write a Windows path in single quotes, or with /: '$1'`),
	newHint(`any token`, "^```", "remove the lines of ``` that came with it"),
	newHint(``, `^ *\t`, `the indentation has a tab; use spaces`),
	newHint(`expected ','|expected node`, `[\[{,]\s*(\w+):([^\s\\/])`, `put a space after the colon: "$1: $2"`),
	newHint(`expected ','`, `[{,]\s*(\w+)\s*=?\s*([\[{])`, `a colon is missing: "$1: $2"`),
	newHint(`expected ','`, `[{\[].*:.*?[^\s,{\[:-]\s+(\w+):\s`, `a comma is missing before "$1"`),
	newHint(`expected ','`, `\]\s*\[|\}\s*\{`, `a comma is missing between two brackets`),
	newHint(`expected ','`, ``, `a bracket that opens on this line is not closed, or a comma is missing`),
	newHint(`expected ':'|mapping values|expected key|expected <doc`, `^\s*(?:- )?(\w+):([^\s/\\].*?)\s*$`, `put a space after the colon: "$1: $2"`),
	newHint(`expected ':'|mapping values|expected key|expected <doc`, `^\s*(\w+)\s*[ =]\s*([^:]+?|\{.*\})\s*$`, `a colon is missing: "$1: $2"`),
	newHint(`expected ':'|mapping values|expected key`, `^\s*(\w+)\s*$`, `a colon is missing: "$1:"`),
	newHint(`mapping values`, `^\s*(?:- )?\w+: .*\b(\w+): `, `a line holds one key; give "$1" a line of its own, or put the keys in {}, or quote the text`),
	newHint(`mapping values`, ``, `the indentation is wrong: this line is indented further than the one above, which has its value already`),
	newHint(`expected key|expected '-'|sequence entries|expected <doc`, ``, `the indentation is wrong, or a bracket is closed twice: keys of one level must line up`),
}

// explainSyntax returns the line of one of the library's errors, and its cause in plain words if that can be told.
func explainSyntax(text []byte, err error) (line int, cause string) {
	prefix := append(syntaxPrefix.FindStringSubmatch(err.Error()), "", "")
	line, _ = strconv.Atoi(prefix[1])
	cause = strings.TrimPrefix(err.Error(), prefix[0])
	if countsFromZero.MatchString(cause) || line == 0 {
		line++
	}
	lines := bytes.SplitAfter(text, []byte("\n"))
	if strings.Contains(cause, "expected key") || strings.Contains(cause, "expected '-'") || prefix[1] == "" {
		line = firstFailingLine(lines, err)
	}
	lineAt := func(number int) string {
		return string(bytes.TrimRight(lines[min(max(number, 1), len(lines))-1], "\r\n"))
	}
	numbers := []int{line}
	if strings.Contains(cause, "mapping values") || strings.Contains(cause, "expected key") {
		numbers = []int{line, line - 1} // A line with no colon runs on into the next.
	}
	for _, h := range hints {
		for _, number := range numbers {
			source := lineAt(number)
			if match := h.line.FindStringSubmatchIndex(source); match != nil && h.message.MatchString(cause) {
				return max(number, 1), fmt.Sprintf("%.200s (%s)", h.line.ExpandString(nil, h.cause, source, match), cause)
			}
		}
	}
	return line, cause
}

// firstFailingLine finds where an error arises, for those that the library reports at the start of their block.
func firstFailingLine(lines [][]byte, err error) int {
	return 1 + sort.Search(len(lines)-1, func(last int) bool {
		for decoder := yaml.NewDecoder(bytes.NewReader(bytes.Join(lines[:last+1], nil))); ; {
			if own := decoder.Decode(new(yaml.Node)); own != nil {
				return own.Error() == err.Error()
			}
		}
	})
}
