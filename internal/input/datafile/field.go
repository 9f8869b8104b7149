package datafile

import "slices"

// Field is a column of a file, or a field of a struct or JSON object within one.
type Field struct {
	Name   string   // With dots between the levels.
	Column int      // The position of the column that it is, or is in.
	Path   []string // The names from that column down.
}

// Child returns the field of a name within this one.
func (f Field) Child(name string) Field {
	return Field{Name: f.Name + "." + name, Column: f.Column, Path: append(slices.Clip(f.Path), name)}
}

// IsChildOf reports whether the field is directly within another.
func (f Field) IsChildOf(parent Field) bool {
	return f.Column == parent.Column && len(f.Path) == len(parent.Path)+1 && slices.Equal(f.Path[:len(parent.Path)], parent.Path)
}

// LastName is the field's own, without those of its parents.
func (f Field) LastName() string {
	if len(f.Path) == 0 {
		return f.Name
	}
	return f.Path[len(f.Path)-1]
}
