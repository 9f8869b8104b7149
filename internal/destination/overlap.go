package destination

import (
	"context"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// place is where a run writes.
type place struct {
	option, location string
	written          string // One file that it will have.
}

// CheckApart refuses a work folder or an output that holds input, or that the same command would read as
// input the next time. Files are those of each input.
func (o Output) CheckApart(work string, inputs []formats.Input, files [][]store.Object) error {
	manifest := store.Join(work, string(runfolder.ManifestName))
	places := []place{{"{opt:work}", work, manifest}}
	if o.Location != "" {
		if holds(o.Location, work) && wouldRead(o.Location, manifest) {
			return fault.Invalidf("{opt:work} %s lies in {opt:out} %s; give them separate places", work, o.Location)
		}
		places = append(places, place{"{opt:out}", o.Location, o.firstFile()})
	}
	for side, in := range inputs {
		for _, p := range places {
			if !runfolder.IsStdin(work, in.Location) && p.overlaps(in.Location, files[side]) {
				return fault.Invalidf("%s %s overlaps the input %s; choose a place outside it", p.option, p.location, in.Location)
			}
		}
	}
	return nil
}

func (p place) overlaps(input string, files []store.Object) bool {
	location := store.Resolve(p.location)
	for _, file := range files {
		if _, inside := store.Within(location, store.Resolve(file.Location)+"/"); inside {
			return true
		}
	}
	return wouldRead(input, p.written)
}

// holds reports whether a location is a folder, or lies in it.
func holds(folder, location string) bool {
	_, inside := store.Within(store.Resolve(folder), store.Resolve(location)+"/")
	return inside
}

// wouldRead reports whether a file would be among those of an input.
func wouldRead(input, file string) bool {
	return listing.Includes(store.Resolve(input), store.Resolve(file))
}

// CheckSideFile returns the absolute location of a report or summary, if one is asked for and can be written
// without replacing any of the others. It does not wait for a remote store: see ProbeSideFile.
func CheckSideFile(ctx context.Context, option, file string, others ...string) (string, error) {
	if file == "" {
		return "", nil
	}
	location, err := store.Absolute(file)
	if err != nil {
		return "", err
	}
	for _, other := range others {
		if absolute, _ := store.Absolute(other); other != "" && wouldRead(absolute, location) {
			return "", fault.Invalidf("%s %s would replace an input or the output, or be read with it", option, file)
		}
	}
	if st := store.New(""); !st.Traits(location).Remote {
		return location, st.CheckWritable(ctx, location)
	}
	return location, nil
}

// ProbeSideFile starts asking a remote store whether this process may write a report or summary there. A run
// under the returned context takes the answer after its scan, by store.AwaitProbes.
func ProbeSideFile(ctx context.Context, location string) context.Context {
	if st := store.New(""); st.Traits(location).Remote {
		return store.WithProbe(ctx, st, location)
	}
	return ctx
}
