package delta

import (
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// versionDigits is the width to which versions are padded in file names.
const versionDigits = 20

// segment is the part of a log that makes one version.
type segment struct {
	version    int64
	checkpoint []store.Object // Its parts. None if the commits begin at version 0.
	commits    []store.Object // Those after the checkpoint, in order.
}

// checkpointID tells apart the checkpoints of a log, of which one version may have several.
type checkpointID struct {
	version int64
	parts   int64
	uuid    string // Of a V2 checkpoint.
}

// logIndex is the files of a log by what their names say.
type logIndex struct {
	newest      int64 // The highest version that any name speaks of, or -1.
	commits     map[int64]store.Object
	checkpoints map[checkpointID][]store.Object
}

// newestSegment takes the last checkpoint that has all its parts, and every commit since.
func newestSegment(table string, log []store.Object) (segment, error) {
	index := logIndex{newest: -1, commits: map[int64]store.Object{}, checkpoints: map[checkpointID][]store.Object{}}
	for _, object := range log {
		index.add(object)
	}
	if index.newest < 0 {
		return segment{}, damaged(table, errors.New("it has no commit"))
	}
	s := segment{version: index.newest}
	reached := int64(-1)
	for id, parts := range index.checkpoints {
		if id.version > reached && int64(len(parts)) == id.parts {
			reached = id.version
			s.checkpoint = parts
		}
	}
	for reached < s.version {
		reached++
		commit, ok := index.commits[reached]
		if !ok {
			return segment{}, damaged(table, fmt.Errorf("version %d is missing, and no later checkpoint is whole", reached))
		}
		s.commits = append(s.commits, commit)
	}
	return s, nil
}

// add files an object under its version. Checksums, hints and temporary files are passed over.
func (x *logIndex) add(object store.Object) {
	fields := strings.Split(path.Base(object.Location), ".")
	version, ok := number(fields[0])
	if !ok || len(fields[0]) != versionDigits || len(fields) < 2 {
		return
	}
	extension := fields[len(fields)-1]
	isCheckpoint := fields[1] == "checkpoint" && (extension == "parquet" || extension == "json")
	id := checkpointID{version: version, parts: 1}
	switch {
	case len(fields) == 2 && extension == "json": // VERSION.json
		x.commits[version] = object
	case len(fields) == 4 && fields[2] == "compacted": // FIRST.LAST.compacted.json only repeats commits.
		version, _ = number(fields[1])
	case isCheckpoint && len(fields) == 3: // VERSION.checkpoint.parquet
		x.checkpoints[id] = []store.Object{object}
	case isCheckpoint && len(fields) == 4: // VERSION.checkpoint.UUID.json
		id.uuid = fields[2]
		x.checkpoints[id] = []store.Object{object}
	case isCheckpoint && len(fields) == 5: // VERSION.checkpoint.PART.PARTS.parquet
		part, _ := number(fields[2])
		id.parts, _ = number(fields[3])
		if 1 <= part && part <= id.parts {
			x.checkpoints[id] = append(x.checkpoints[id], object)
		}
	default:
		return
	}
	x.newest = max(x.newest, version)
}

// number reads digits without a sign.
func number(digits string) (int64, bool) {
	n, err := strconv.ParseUint(digits, 10, 63)
	if err != nil {
		return 0, false
	}
	return int64(n), true
}
