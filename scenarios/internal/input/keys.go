package input

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Key is a field of a struct as a user names it, from the field's tag "key". Its rules are from the tag "is":
//
//	positive   above 0           min=X, max=X   limits
//	infinite   may be infinite   a|b|c          one of these
//	required   must be given     each           in a list, one number stands for all
//	path       names a file      formula        text that may be a number
//	points     a list of points, or the path of a table of them
//	named      a list, or a word that the caller reads
type Key struct {
	Name  string
	Rules Rules

	Flow   bool // whether it is written on one line
	Always bool // whether it is written even if it is zero
}

// Rules are those of a [Key].
type Rules []string

// Keys lists the fields of a struct that have a key.
func Keys(v reflect.Value) iter.Seq2[Key, reflect.Value] {
	return func(yield func(Key, reflect.Value) bool) {
		for field, value := range v.Fields() {
			tag := strings.Split(field.Tag.Get("key"), ",")
			key := Key{tag[0], strings.Fields(field.Tag.Get("is")), slices.Contains(tag[1:], "flow"), slices.Contains(tag[1:], "always")}
			if key.Name != "" && !yield(key, value) {
				return
			}
		}
	}
}

// Names lists the keys of a struct.
func Names(v reflect.Value) (names []string) {
	for key := range Keys(v) {
		names = append(names, key.Name)
	}
	return names
}

// Join returns the path of a key below another.
func Join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// Has reports whether a rule is among them.
func (r Rules) Has(rule string) bool { return slices.Contains(r, rule) }

// Choices lists the names that a value may have, or is nil if it may have any.
func (r Rules) Choices() []string {
	for _, rule := range r {
		if strings.Contains(rule, "|") {
			return strings.Split(rule, "|")
		}
	}
	return nil
}

// Quote shortens what a user wrote, for a message.
func Quote(text string) string { return fmt.Sprintf("%.60q", text) }

// CheckName refuses a name that is not among some choices.
func CheckName(name string, choices []string) error {
	if choices != nil && !slices.Contains(choices, name) {
		return fmt.Errorf("%s is unknown; %s", Quote(name), Suggest(name, choices))
	}
	return nil
}

// CheckNumber applies the rules to a number, which was written as text.
func (r Rules) CheckNumber(x float64, text string) error {
	const largest = 1e100 // Its squares and products do not overflow.
	switch {
	case math.IsNaN(x):
		return fmt.Errorf("expected a number, not %s", Quote(text))
	case math.Abs(x) > largest && !r.Has("infinite"):
		return fmt.Errorf("expected a finite number within the limit of ±%g, not %s", largest, Quote(text))
	}
	for _, rule := range r {
		name, value, _ := strings.Cut(rule, "=")
		switch limit, _ := strconv.ParseFloat(value, 64); {
		case name == "positive" && x <= 0:
			return fmt.Errorf("it must be above 0, not %s", text)
		case name == "min" && x < limit:
			return fmt.Errorf("it must be at least %s, not %s", value, text)
		case name == "max" && x > limit:
			return fmt.Errorf("%s is past the limit of %s", text, value)
		}
	}
	return nil
}

// Validate applies the rules of its keys to a value that was stated in Go. A field that is zero is not given.
func Validate(value any) error { return validate("", reflect.ValueOf(value), nil) }

func validate(path string, v reflect.Value, rules Rules) (err error) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return validate(path, v.Elem(), rules)
	case reflect.Struct:
		for key, field := range Keys(v) {
			if key.Rules.Has("required") && field.Kind() != reflect.Array || !field.IsZero() {
				own := Join(path, key.Name)
				if field.Kind() == reflect.Interface { // A model's keys stand beside the robot's.
					own = path
				}
				err = cmp.Or(err, validate(own, field, key.Rules))
			}
		}
		return err
	case reflect.Slice, reflect.Array:
		for i := 0; i < v.Len() && err == nil; i++ {
			err = validate(fmt.Sprintf("%s[%d]", path, i), v.Index(i), rules)
		}
		return err
	case reflect.Map:
		for _, key := range SortedKeys(v) {
			err = cmp.Or(err, validate(Join(path, key.String()), v.MapIndex(key), rules))
		}
		return err
	case reflect.String:
		err = CheckName(v.String(), rules.Choices())
	case reflect.Int, reflect.Float64:
		err = rules.CheckNumber(v.Convert(reflect.TypeFor[float64]()).Float(), fmt.Sprint(v))
	}
	if err != nil {
		return &Error{Field: path, Cause: err}
	}
	return nil
}

// SortedKeys returns those of a map whose keys are strings.
func SortedKeys(m reflect.Value) []reflect.Value {
	return slices.SortedFunc(slices.Values(m.MapKeys()), func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) })
}
