package tasks

import (
	"context"
	"os"
	"path"
	"path/filepath"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// checkApart refuses a work folder or an output that holds input, or that would be read as input
// by the same command again.
func checkApart(job runfolder.Job, objects [][]store.Object, work string, out destination) error {
	type place struct{ flag, location, written string }
	places := []place{{"--work", work, store.Join(work, string(runfolder.ManifestName))}}
	if out.Location != "" {
		places = append(places, place{"--out", out.Location, out.sampleFile()})
		if _, inside := store.Within(resolve(out.Location), resolve(work)+"/"); inside && listing.Includes(resolve(out.Location), resolve(places[0].written)) {
			return fault.Invalidf("--work %s lies in --out %s; give them separate places", work, out.Location)
		}
	}
	for side, in := range job.Inputs {
		for _, p := range places {
			if IsStdin(work, in.Location) {
				break
			}
			overlaps, location := listing.Includes(resolve(in.Location), resolve(p.written)), resolve(p.location)
			for _, object := range objects[side] {
				_, inside := store.Within(location, resolve(object.Location)+"/")
				overlaps = overlaps || inside
			}
			if overlaps {
				return fault.Invalidf("%s %s overlaps the input %s; choose a place outside it", p.flag, p.location, in.Location)
			}
		}
	}
	return nil
}

// resolve follows the symbolic links in as much of a path as exists.
func resolve(location string) string {
	if store.IsS3(location) {
		return location
	}
	if _, err := os.Lstat(location); err == nil {
		if resolved, err := filepath.EvalSymlinks(location); err == nil {
			return filepath.ToSlash(resolved)
		}
	}
	if parent := path.Dir(location); parent != location {
		return path.Join(resolve(parent), path.Base(location))
	}
	return location
}

// CheckSideFile returns the absolute location of a report or summary, if one is asked for and can
// be written without replacing any of the others. It does not wait for S3: see ProbeSideFile.
func CheckSideFile(ctx context.Context, flag, file string, others ...string) (string, error) {
	if file == "" {
		return "", nil
	}
	location, err := store.Absolute(file)
	if err != nil {
		return "", err
	}
	for _, other := range others {
		if absolute, _ := store.Absolute(other); other != "" && listing.Includes(resolve(absolute), resolve(location)) {
			return "", fault.Invalidf("%s %s would replace an input or the output, or be read with it", flag, file)
		}
	}
	if store.IsS3(location) {
		return location, nil
	}
	return location, store.Disk{}.CheckWritable(ctx, location)
}

// ProbeSideFile starts asking S3 whether this process may write a report or summary there. A run
// under the returned context takes the answer after its scan, by store.AwaitProbes.
func ProbeSideFile(ctx context.Context, location string) context.Context {
	if !store.IsS3(location) {
		return ctx
	}
	return store.WithProbe(ctx, store.NewS3(), location)
}
