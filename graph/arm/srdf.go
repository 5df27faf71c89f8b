package arm

import (
	"errors"
	"fmt"
)

// rules say which links are checked against each other.
type rules struct {
	listed bool               // whether an SRDF gives any
	pairs  map[[2]string]bool // whether each that it names is checked
	exempt map[string]bool    // links that are checked only in those pairs
	held   map[string]bool    // the payloads
}

// HasRules reports whether an SRDF says which links may touch.
func (a *Arm) HasRules() bool { return a.rules.listed }

// MayCollide reports whether the links of two spheres, on the given bodies, are to be checked against each other. An SRDF
// decides. If there is none, or it has no such rules, all are but those of a body and its parent.
func (a *Arm) MayCollide(first, second int, s, t Sphere) bool {
	r := &a.rules
	if checked, named := r.pairs[[2]string{s.Link, t.Link}]; named || first == second {
		return checked && first != second
	}
	adjacent := a.Bodies[first].Parent == second || a.Bodies[second].Parent == first
	return !r.exempt[s.Link] && !r.exempt[t.Link] && (r.listed || !adjacent || r.held[s.Link] || r.held[t.Link])
}

// readSRDF applies the rules in MoveIt's order: the defaults, then the pairs that are enabled, then those that are disabled.
func (a *Arm) readSRDF(t *tree, d Description) error {
	r := &a.rules
	r.pairs, r.exempt, r.held = map[[2]string]bool{}, map[string]bool{}, map[string]bool{}
	if d.SRDF == nil {
		return nil
	}
	robot, err := parseXML(d.SRDF)
	if err != nil {
		return fmt.Errorf("the SRDF: %w", err)
	}
	matched := false
	for _, link := range robot.Exempt {
		r.exempt[link.Link], matched = true, matched || t.links[link.Link] != nil
	}
	for i, pair := range append(robot.Enabled, robot.Disabled...) {
		checked := i < len(robot.Enabled)
		r.pairs[[2]string{pair.First, pair.Second}], r.pairs[[2]string{pair.Second, pair.First}] = checked, checked
		matched = matched || t.links[pair.First] != nil && t.links[pair.Second] != nil
	}
	if r.listed = len(robot.Exempt)+len(robot.Disabled) > 0; r.listed && !matched {
		return errors.New("the SRDF names none of the URDF's links; is it for another robot?")
	}
	return nil
}
