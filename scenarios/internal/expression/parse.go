// Package expression turns the equations of a scenario into graphs.
package expression

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"unicode/utf8"
)

// The limits of one expression.
const (
	MaxLength = 20_000
	MaxDepth  = 200
)

// Error is a mistake at a column, counted in characters from 1.
type Error struct {
	Column int
	Cause  string
}

func (e *Error) Error() string { return fmt.Sprintf("column %d: %s", e.Column, e.Cause) }

// Formula is an expression with a name.
type Formula struct{ Name, Text string }

// Tree is a parsed expression.
type Tree struct {
	token
	call bool // of an operator or a function, on args
	args []*Tree
}

type token struct {
	text   string // empty at the end
	column int
}

func (t token) errorf(format string, args ...any) error {
	return &Error{t.column, fmt.Sprintf(format, args...)}
}

func (t token) String() string {
	if t.text == "" {
		return "the end"
	}
	return strconv.Quote(t.text)
}

const (
	namePattern   = `[\pL_][\pL\pN_]*`
	numberPattern = `(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`
)

var (
	tokens    = regexp.MustCompile(namePattern + `|` + numberPattern + `|\*\*|[<>=!]=|\S`)
	notInName = regexp.MustCompile(`[^\pL\pN_]`)
	isNumber  = regexp.MustCompile(`^` + numberPattern + `$`).MatchString
	isWord    = regexp.MustCompile(`^` + namePattern + `$`).MatchString
)

// IsName reports whether text can name a value.
func IsName(text string) bool { return isWord(text) && precedence[text] == 0 && text != "not" }

// Names lists the values and functions that the expression names.
func (t *Tree) Names() (names []string) {
	if IsName(t.text) {
		names = append(names, t.text)
	}
	for _, arg := range t.args {
		names = append(names, arg.Names()...)
	}
	return names
}

// Name makes a name of any text, with _ for each character that cannot be in one.
func Name(text string) string {
	name := notInName.ReplaceAllString(text, "_")
	if !IsName(name) || name == "t" {
		return "_" + name
	}
	return name
}

const (
	comparison = 3
	sign       = 6
	power      = 7
)

var precedence = map[string]int{
	"or": 1, "and": 2, "<": comparison, "<=": comparison, ">": comparison, ">=": comparison, "==": comparison, "!=": comparison,
	"+": 4, "-": 4, "*": 5, "/": 5, "^": power, "**": power,
}

type parser struct {
	rest  []token
	depth int
}

// Parse reads an expression.
func Parse(text string) (*Tree, error) {
	if len(text) > MaxLength {
		return nil, &Error{1, fmt.Sprintf("the expression is past the limit of %d characters", MaxLength)}
	}
	var p parser
	column, counted := 1, 0
	for _, span := range append(tokens.FindAllStringIndex(text, -1), []int{len(text), len(text)}) {
		column, counted = column+utf8.RuneCountInString(text[counted:span[0]]), span[0]
		p.rest = append(p.rest, token{text[span[0]:span[1]], column})
	}
	tree, err := p.binary(1)
	if next := p.rest[0]; err == nil && next.text != "" {
		err = next.errorf("expected an operator, not %v%s", next, map[string]string{"=": "; the comparisons are ==, <= and >="}[next.text])
	}
	if mistake, ok := errors.AsType[*Error](err); ok {
		mistake.Cause += commaHint(text)
		return nil, mistake
	}
	return tree, nil
}

var decimalComma = regexp.MustCompile(`\b(\d+),(\d+)`)

// commaHint is for an expression that has a mistake.
func commaHint(text string) string {
	if parts := decimalComma.FindStringSubmatch(text); parts != nil {
		return fmt.Sprintf("; if %.40s has a decimal comma, write %.20s.%.20s", parts[0], parts[1], parts[2])
	}
	return ""
}

func (p *parser) take() token {
	t := p.rest[0]
	if t.text != "" {
		p.rest = p.rest[1:]
	}
	return t
}

// binary reads operators that bind at least as tightly as loosest.
func (p *parser) binary(loosest int) (*Tree, error) {
	if p.depth++; p.depth > MaxDepth {
		return nil, p.rest[0].errorf("the expression is past the limit of %d levels of depth", MaxDepth)
	}
	defer func() { p.depth-- }()
	left, err := p.operand()
	for compared := false; err == nil && precedence[p.rest[0].text] >= loosest; {
		operator := p.take()
		level := precedence[operator.text]
		if compared && level == comparison {
			return nil, operator.errorf("comparisons do not chain; join them with and, or as constraints give each a name")
		}
		if compared = level == comparison; level != power { // Powers group to the right.
			level++
		}
		var right *Tree
		right, err = p.binary(level)
		left = &Tree{operator, true, []*Tree{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*Tree, error) {
	switch t := p.take(); {
	case t.text == "-" || t.text == "+":
		x, err := p.binary(sign)
		return &Tree{t, true, []*Tree{{token: token{"0", t.column}}, x}}, err
	case t.text == "not":
		x, err := p.binary(comparison)
		return &Tree{token{"==", t.column}, true, []*Tree{x, {token: token{"0", t.column}}}}, err
	case t.text == "(":
		inner, err := p.binary(1)
		if err != nil {
			return nil, err
		}
		return inner, p.close(t)
	case IsName(t.text) && p.rest[0].text == "(":
		call, err := p.arguments(&Tree{token: t, call: true})
		if err != nil || p.rest[0].text != "[" {
			return call, err
		}
		return p.index(call)
	case IsName(t.text) || isNumber(t.text):
		return &Tree{token: t}, nil
	default:
		return nil, t.errorf("expected a number, a name or \"(\", not %v", t)
	}
}

func (p *parser) arguments(call *Tree) (*Tree, error) {
	open := p.take()
	for {
		arg, err := p.binary(1)
		if err != nil {
			return nil, err
		}
		if call.args = append(call.args, arg); p.rest[0].text != "," {
			return call, p.close(open)
		}
		p.take()
	}
}

// index reads which output of a call is meant.
func (p *parser) index(call *Tree) (*Tree, error) {
	open, which := p.take(), p.take()
	if _, err := strconv.ParseUint(which.text, 10, 31); err != nil {
		return nil, which.errorf("expected the number of an output, counted from 0, not %v", which)
	}
	if t := p.take(); t.text != "]" {
		return nil, t.errorf("expected \"]\" to close the \"[\" at column %d, not %v", open.column, t)
	}
	return &Tree{open, true, []*Tree{call, {token: which}}}, nil
}

func (p *parser) close(open token) error {
	if t := p.take(); t.text != ")" {
		return t.errorf("expected \")\" to close the \"(\" at column %d, not %v", open.column, t)
	}
	return nil
}
