package document

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// misplaced says where a key belongs, if some other mapping of the document has one of its name. The cause is
// then most often the indentation.
func (d *Document) misplaced(key, here string) string {
	if d.rootType == nil {
		return ""
	}
	places := slices.DeleteFunc(d.placesOf(key, d.rootType, "", 0), func(place string) bool { return place == here })
	if len(places) == 0 {
		return ""
	}
	near := func(place string) bool { return d.Has(place) || d.hasEmpty(place) }
	place := places[max(0, slices.IndexFunc(places, near))]
	if place == "" {
		return fmt.Sprintf("%s belongs at the top level, so check the indentation", key)
	}
	return fmt.Sprintf("%s belongs under %s, so check the indentation", key, place)
}

func (d *Document) hasEmpty(path string) bool {
	n, _ := d.find(path)
	return isNull(n)
}

// placesOf lists the paths of the structs at or just below a type that have a key.
func (d *Document) placesOf(key string, t reflect.Type, path string, depth int) (places []string) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || depth > 2 {
		return nil
	}
	for own, field := range input.Keys(reflect.Zero(t)) {
		if own.Name == key {
			places = slices.Insert(places, 0, path)
		}
		places = append(places, d.placesOf(key, field.Type(), input.Join(path, own.Name), depth+1)...)
		for _, variant := range d.Variants {
			if field.Kind() == reflect.Interface {
				places = append(places, d.placesOf(key, variant.Type, path, depth)...)
			}
		}
	}
	return places
}

// unknownKey explains a key of a mapping that is not among those known there.
func (d *Document) unknownKey(mapping, key *yaml.Node, path string, known []string) error {
	advice := input.Suggest(key.Value, known)
	i := slices.Index(mapping.Content, key)
	if place := d.misplaced(key.Value, path); place != "" {
		advice = place
	} else if i > 0 && isEmpty(mapping.Content[i-1]) && !strings.HasPrefix(advice, "did you mean") {
		advice = fmt.Sprintf("if it belongs under %s, which is empty, give it more indentation", mapping.Content[i-2].Value)
	}
	return d.errorAt(key, input.Join(path, key.Value), "unknown key; %s", advice)
}
