// Package stored has the documents of a run's folder as frozen structs. The few that other programs may
// read are in the public package formats.
//
// The structs are built from plain types only, so that no change to an algorithm can change a file. The
// code that uses a document converts it to its own types. A stored name never changes or goes, and a new
// field must read as "absent" when it is zero. If an older worker would give a wrong result by passing over
// a new field, raise envelope.Format too. testdata/fields.txt lists every field, and a test holds them to it.
package stored

// Document is any JSON file of a run.
type Document interface {
	Manifest | Fit | Plan | Mapped | Schedule | Reduced | Linked | Finished | Committed | Survey | Split | Failure |
		Scheduling | Linking | Committing
}
