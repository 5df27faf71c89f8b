package document

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// Inside {} and [], YAML splits at every comma, and takes what has no colon and space as a key with no value.
// This file recognises what was meant.

var (
	endsInDigits = regexp.MustCompile(`[\d.]*\d$`)
	wholeNumber  = regexp.MustCompile(`^[-+]?\d+$`)
	keyAndValue  = regexp.MustCompile(`^([\pL_][\pL\pN_-]*)(\s*[:=]\s*|\s+)(\S.*)$`)
)

func isEmpty(n *yaml.Node) bool { return isNull(n) && n.Value == "" && n.Style&yaml.TaggedStyle == 0 }

func startsWithDigit(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }

func (d *Document) findSlips(n *yaml.Node, path string) error {
	flow := n.Style&yaml.FlowStyle != 0
	if call := splitCall(n); flow && call != "" {
		return d.errorAt(n, path, "a comma inside {} or [] splits an expression; put it in quotes: %.200q", call)
	}
	if n.Kind == yaml.SequenceNode && mixesCommas(n) {
		d.warnAt(n, path, "it has %d values; %s", len(n.Content), decimalComma(n))
	}
	if n.Kind != yaml.MappingNode || slices.Contains(d.sets, path) {
		return nil
	}
	for i := 0; i < len(n.Content); i += 2 {
		switch key := n.Content[i]; {
		case key.Kind != yaml.ScalarNode || !isEmpty(n.Content[i+1]):
		case flow:
			return d.bareKey(n, i, path)
		default:
			d.warnAt(key, input.Join(path, key.Value), "it has no value, so it has no effect")
		}
	}
	return nil
}

// bareKey explains the key at an index of a mapping in {}, which has no value.
func (d *Document) bareKey(mapping *yaml.Node, i int, path string) error {
	key := mapping.Content[i]
	if i > 0 && startsWithDigit(key.Value) && endsInDigits.MatchString(mapping.Content[i-1].Value) {
		owner, before := mapping.Content[i-2].Value, mapping.Content[i-1].Value
		return d.errorAt(key, input.Join(path, owner), "a decimal comma splits %s in two; write %.60s.%.60s", input.Quote(before+","+key.Value), before, key.Value)
	}
	if meant := meantKey(key.Value); meant != "" {
		return d.errorAt(key, path, "%s", meant)
	}
	return d.errorAt(key, input.Join(path, key.Value), "it has no value; write %q, or %q for the default", key.Value+": VALUE", key.Value+": null")
}

// meantKey says how to write a text that looks like a key and its value, or is empty if it does not.
func meantKey(text string) string {
	parts := keyAndValue.FindStringSubmatch(text)
	if parts == nil {
		return ""
	}
	lack := "a colon"
	if strings.Contains(parts[2], ":") {
		lack = "a space after its colon"
	}
	return fmt.Sprintf("%s needs %s; write %s", input.Quote(text), lack, input.Quote(parts[1]+": "+parts[3]))
}

// scalarHint is for a text that stands where keys should.
func scalarHint(n *yaml.Node) string {
	if n == nil || n.Kind != yaml.ScalarNode || !strings.ContainsAny(n.Value, ":=") && strings.Count(n.Value, " ") != 1 || meantKey(n.Value) == "" {
		return ""
	}
	return "; " + meantKey(n.Value)
}

// splitCall puts together the pieces of a text whose brackets a comma has parted, or is empty if there is none.
func splitCall(n *yaml.Node) string {
	var pieces []string
	open := 0
	for _, item := range n.Content {
		if item.Kind != yaml.ScalarNode || item.Style != 0 {
			pieces, open = nil, 0
			continue
		}
		if isEmpty(item) {
			continue
		}
		pieces = append(pieces, item.Value)
		open += strings.Count(item.Value, "(") - strings.Count(item.Value, ")")
		if open <= 0 && len(pieces) > 1 {
			return strings.Join(pieces, ", ")
		} else if open <= 0 {
			pieces, open = nil, 0
		}
	}
	return ""
}

// tight reports whether only a comma stands between two items of a list.
func tight(a, b *yaml.Node) bool {
	return a.Kind == yaml.ScalarNode && a.Line == b.Line && b.Column == a.Column+len(a.Value)+1
}

// decimalComma says how to write the first two items of a list that may be one number, or is empty if there are none.
func decimalComma(list *yaml.Node) string {
	for i := 1; list.Kind == yaml.SequenceNode && i < len(list.Content); i++ {
		if a, b := list.Content[i-1], list.Content[i]; mayBeOneNumber(a, b) {
			return fmt.Sprintf("if %.20s,%.20s has a decimal comma, write %.20[1]s.%.20[2]s", a.Value, b.Value)
		}
	}
	return ""
}

func mayBeOneNumber(a, b *yaml.Node) bool {
	return tight(a, b) && wholeNumber.MatchString(a.Value) && startsWithDigit(b.Value) && !strings.Contains(b.Value, ".")
}

// mixesCommas reports whether a list looks as if only some of its commas part items, as in [1,5, 2] or [0,05].
func mixesCommas(list *yaml.Node) bool {
	var suspect, spaced bool
	for i := 1; i < len(list.Content); i++ {
		a, b := list.Content[i-1], list.Content[i]
		if mayBeOneNumber(a, b) && len(b.Value) > 1 && b.Value[0] == '0' {
			return true
		}
		suspect, spaced = suspect || mayBeOneNumber(a, b), spaced || a.Line == b.Line && !tight(a, b)
	}
	return suspect && spaced
}
