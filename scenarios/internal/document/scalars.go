package document

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

func (d *Document) scalar(n *yaml.Node, v reflect.Value, rules input.Rules) error {
	text := n.Value
	switch v.Kind() {
	case reflect.String:
		if rules.Has("path") && text != "" {
			text = input.Beside(d.File, text)
		}
		v.SetString(text)
		return input.CheckName(text, rules.Choices())
	case reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("expected true or false, not %s", input.Quote(text))
		}
		v.SetBool(truth)
		return nil
	case reflect.Uint64:
		whole, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("expected a whole number that is not negative, not %s", input.Quote(text))
		}
		v.SetUint(whole)
		return nil
	}
	x, err := strconv.ParseFloat(strings.Replace(strings.ToLower(text), ".inf", "inf", 1), 64)
	if err != nil {
		x = math.NaN()
	}
	switch err := rules.CheckNumber(x, text); {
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
