package delta

import (
	"errors"
	"fmt"
	"net/url"
	"path"
	"strings"
)

// action is a line of a commit or a row of a checkpoint, with only the fields that decide what is read.
type action struct {
	Add      *fileAction `json:"add"`
	Remove   *fileAction `json:"remove"`
	Sidecar  *fileAction `json:"sidecar"` // A file that holds more of a V2 checkpoint.
	Metadata *metadata   `json:"metaData"`
	Protocol *protocol   `json:"protocol"`
}

type fileAction struct {
	Path            string            `json:"path"`            // A URI, as a rule relative to the table.
	PartitionValues map[string]string `json:"partitionValues"` // Empty stands for null.
	DeletionVector  *deletionVector   `json:"deletionVector"`
}

type deletionVector struct {
	Storage string `json:"storageType"`
	Place   string `json:"pathOrInlineDv"`
	Offset  int64  `json:"offset"`
}

// fileID is what a remove must share with an add to undo it. A commit that deletes rows by a vector
// adds and removes the same name, in either order.
type fileID struct {
	name    string
	outside bool // Whether the name is not one within the table's folder.
	vector  deletionVector
}

// replay is the state of a table after some of its actions.
type replay struct {
	table    string
	live     map[fileID]File
	metadata *metadata
	protocol *protocol

	// strayRemove is an absolute path that was removed but never added so. It may mean a file that
	// was added by its relative name.
	strayRemove string
}

func newReplay(table string) *replay { return &replay{table: table, live: map[fileID]File{}} }

func (r *replay) apply(a action) error {
	if a.Metadata != nil {
		r.metadata = a.Metadata
	}
	if a.Protocol != nil {
		r.protocol = a.Protocol
	}
	if a.Remove != nil {
		id, err := a.Remove.id()
		if err != nil {
			return err
		}
		if _, known := r.live[id]; id.outside && !known {
			r.strayRemove = id.name
		}
		delete(r.live, id)
	}
	if a.Add != nil {
		id, err := a.Add.id()
		if err != nil {
			return err
		}
		r.live[id] = File{
			Name:           id.name,
			deletionVector: a.Add.DeletionVector != nil,
			strayColumn:    strayColumn(id.name, a.Add.PartitionValues),
		}
	}
	return nil
}

func (f *fileAction) id() (fileID, error) {
	name, err := url.PathUnescape(f.Path)
	if err != nil || name == "" {
		return fileID{}, fmt.Errorf("%q is not a valid path", f.Path)
	}
	id := fileID{name: name, outside: true}
	if !hasScheme(f.Path) {
		id.name = path.Clean(name)
		id.outside = path.IsAbs(id.name) || strings.HasPrefix(id.name+"/", "../")
	}
	if f.DeletionVector != nil {
		id.vector = *f.DeletionVector
	}
	return id, nil
}

// hasScheme tells s3://bucket/a and file:/a from a partition folder such as time=10:30.
func hasScheme(uri string) bool {
	scheme, _, found := strings.Cut(uri, ":")
	return found && !strings.ContainsAny(scheme, "/=")
}

// check refuses a table that cannot be read, whichever of its files are wanted.
func (r *replay) check() error {
	if r.protocol == nil || r.metadata == nil {
		return damaged(r.table, errors.New("it lacks the table's protocol or metadata"))
	}
	if feature := unreadFeature(r.protocol, r.metadata); feature != "" {
		return unsupported(r.table, feature)
	}
	outside := r.strayRemove
	for id := range r.live {
		if id.outside {
			outside = max(outside, id.name) // The same one in every run.
		}
	}
	if outside != "" {
		return unsupported(r.table, "absolute paths, as a shallow clone has ("+outside+")")
	}
	return nil
}
