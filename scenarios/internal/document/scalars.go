package document

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

func (d *Document) scalar(n *yaml.Node, v reflect.Value, rules input.Rules) error {
	text := n.Value
	switch v.Kind() {
	case reflect.String:
		if rules.Has("path") && text != "" {
			return d.setPath(v, text)
		}
		v.SetString(text)
		return input.CheckName(text, rules.Choices())
	case reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil && !resolve(text, &truth) {
			return fmt.Errorf("expected true or false, not %s", input.Quote(text))
		}
		v.SetBool(truth)
		return nil
	case reflect.Uint64:
		whole, err := wholeNumberOf(text)
		v.SetUint(whole)
		return err
	}
	x, err := numberOf(text)
	switch err := cmp.Or(err, rules.CheckNumber(x, text)); {
	case err != nil:
		return err
	case v.Kind() == reflect.Float64:
		v.SetFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > math.MaxInt32:
		return fmt.Errorf("expected a whole number within the limit of ±%d, not %s", math.MaxInt32, input.Quote(text))
	default:
		v.SetInt(int64(x))
	}
	return nil
}

// escapes undoes those that the start of a folder's name can make.
var escapes = strings.NewReplacer("\a", `\a`, "\b", `\b`, "\x1b", `\e`, "\f", `\f`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\v", `\v`, "\x00", `\0`, "\u0085", `\N`, "\u2028", `\L`, "\u2029", `\P`)

func (d *Document) setPath(v reflect.Value, text string) error {
	if typed := escapes.Replace(text); typed != text {
		return fmt.Errorf("in double quotes a backslash starts an escape, so write a Windows path in single quotes, or with /: '%.200s'", typed)
	}
	v.SetString(input.Beside(d.File, text))
	return nil
}

// resolve has the library read a text as it would with no quotes. It knows hexadecimal, .inf, yes, off and the like.
func resolve(text string, target any) bool {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	return n.ShortTag() != "!!null" && n.Decode(target) == nil
}

// wholeNumberOf keeps all 64 bits, which a float would not.
func wholeNumberOf(text string) (uint64, error) {
	whole, err := strconv.ParseUint(text, 10, 64)
	if err == nil || strings.HasPrefix(text, "0x") && resolve(text, &whole) {
		return whole, nil
	}
	x, err := numberOf(text)
	if err != nil || x < 0 || x != math.Trunc(x) || x > 1<<53 {
		return 0, fmt.Errorf("expected a whole number that is not negative, not %s", input.Quote(text))
	}
	return uint64(x), nil
}

var (
	commaInNumber = regexp.MustCompile(`^[-+]?\d+,\d+(?:[eE][-+]?\d+)?$`)
	inDegrees     = regexp.MustCompile(`^([-+]?[\d.]+)\s*(?:°|deg|degs|degrees?)$`)
	withUnit      = regexp.MustCompile(`^([-+]?[\d.]+)\s*[\pL%][\pL/²^\d]*$`)
	twoNumbers    = regexp.MustCompile(`[\w.)][\s;]+(?:[\d.]|[-+][^\s])`)
)

// numberOf reads a number or a formula of constants, such as pi/2. With leading zeros a number is still decimal.
func numberOf(text string) (x float64, err error) {
	text = strings.ReplaceAll(text, "−", "-") // as typesetters write it
	if x, err = strconv.ParseFloat(text, 64); err == nil || errors.Is(err, strconv.ErrRange) || resolve(text, &x) {
		return x, nil
	}
	var hint string
	switch {
	case commaInNumber.MatchString(text):
		hint = "; if that is a decimal comma, write " + strings.Replace(text, ",", ".", 1)
	case inDegrees.MatchString(text):
		hint = inDegrees.ReplaceAllString(text, "; angles are in radians, so write ${1}*pi/180")
	case twoNumbers.MatchString(text): // As a formula, "1 -2" would be read as −1.
		hint = "; put commas between the numbers of a list, and spaces on both sides of a minus or on neither"
	default:
		if x, err = expression.Constant(text); err == nil {
			return x, nil
		}
		if withUnit.MatchString(text) && !strings.HasSuffix(text, "pi") {
			hint = "; write it with no unit, in metres, seconds or radians"
		} else if strings.ContainsAny(text, "*/(^") || strings.Contains(text, "pi") {
			hint = ": " + err.Error()
		}
	}
	return 0, fmt.Errorf("expected a number, not %s%.200s", input.Quote(text), hint)
}
