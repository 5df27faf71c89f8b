package format

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// settings merges those of every planner, those of one, and those of a variant of it.
func (s *Scenario) settings(label string) (methods.Settings, error) {
	settings, name := s.file.Planner, cmp.Or(s.file.Planners[label].Name, label)
	if !slices.Contains(methods.Names(), name) {
		known := slices.Compact(slices.Sorted(slices.Values(append(methods.Names(), s.Planners()...))))
		return settings, &input.Error{Cause: fmt.Errorf("the planner %q is unknown; %s", label, input.Suggest(label, known))}
	}
	err := cmp.Or(s.doc.Decode("planners."+name, &settings), s.doc.Decode("planners."+label, &settings))
	settings.Name = name
	return settings, err
}

// IsPlan is false for a label that is unknown.
func (s *Scenario) IsPlan(label string) bool {
	settings, err := s.settings(label)
	return err == nil && settings.OpenLoop()
}

// dropOthersKeys removes what a controller inherits from the file but has no use for, if another that the file lists
// does. Such a key is no slip, and needs no warning.
func (s *Scenario) dropOthersKeys(settings *methods.Settings, label string) {
	if settings.OpenLoop() {
		return
	}
	ignored := settings.Ignored()
	for key, value := range input.Keys(reflect.ValueOf(settings).Elem()) {
		inherited := !s.doc.Has("planners."+label+"."+key.Name) && !s.doc.IsOverridden("planner."+key.Name)
		readsIt := func(other string) bool {
			theirs, err := s.settings(other)
			given := s.doc.Has("planner."+key.Name) || theirs.Name == settings.Name
			return err == nil && given && !slices.Contains(theirs.Ignored(), key.Name)
		}
		if slices.Contains(ignored, key.Name) && inherited && slices.ContainsFunc(s.Planners(), readsIt) {
			value.SetZero()
		}
	}
}

func (s *Scenario) checkPlanners() error {
	known := methods.Names()
	checkName := func(field, name string) error {
		if err := input.CheckName(name, known); name != "" && err != nil {
			return s.doc.Errorf(field+".name", "%w", err)
		}
		return nil
	}
	err := checkName("planner", s.file.Planner.Name)
	for _, label := range s.Planners() {
		field, name := "planners."+label, s.file.Planners[label].Name
		switch isPlanner := slices.Contains(known, label); {
		case isPlanner && name != "" && name != label:
			return s.doc.Errorf(field+".name", "it must be %s; give a variant a key of its own", label)
		case !isPlanner && (name == "" || strings.ContainsAny(label, ".[],")):
			return s.doc.Errorf(field, "unknown planner; %s (a variant needs a name key, and no dot or comma)", input.Suggest(label, known))
		}
		err = cmp.Or(err, checkName(field, name))
	}
	return err
}
