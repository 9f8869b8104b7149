package xlsx

import (
	"path"
	"strings"
)

// relationship leads from one part to another.
type relationship struct {
	id   string
	kind string // The last word of its type, which Strict and Transitional OOXML have in common.
	part string
}

// relationships returns those of a part, or those of the whole archive if source is empty.
func (a archive) relationships(source string) ([]relationship, error) {
	folder, file := path.Split(source)
	name := folder + "_rels/" + file + ".rels"
	if !a.has(name) {
		return nil, nil
	}
	s, err := a.scan(name, "Relationships", maxSmallPartBytes)
	if err != nil {
		return nil, err
	}
	var all []relationship
	for s.child() {
		target := forwardSlashes(string(s.attribute("Target")))
		if !strings.HasPrefix(target, "/") {
			target = folder + target
		}
		all = append(all, relationship{
			id:   string(s.attribute("Id")),
			kind: path.Base(string(s.attribute("Type"))),
			part: path.Clean("/" + target)[1:],
		})
		s.limitEntries(len(all), "relationships")
		s.skip()
	}
	return all, s.finish()
}

// partOfKind returns the part that is related in some way, or else the name that it usually has.
func partOfKind(all []relationship, kind, usual string) string {
	for _, r := range all {
		if r.kind == kind {
			return r.part
		}
	}
	return usual
}
