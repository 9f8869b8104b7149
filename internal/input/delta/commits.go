package delta

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

const (
	commitsAtOnce = 16      // In S3 a commit costs a wait, and there may be hundreds since the last checkpoint.
	jsonReadBytes = 1 << 20 // Takes nearly any commit in one request.
)

// readCommits applies commits in order, and fetches the beginnings of several at once.
func (r *replay) readCommits(ctx context.Context, st store.Store, commits []store.Object) error {
	pool := par.New(commitsAtOnce)
	for batch := range slices.Chunk(commits, commitsAtOnce) {
		files := make([]jsonFile, len(batch))
		err := pool.For(ctx, len(batch), func(i int) error {
			files[i] = openJSON(ctx, st, batch[i])
			return files[i].source.Err()
		})
		if err != nil {
			return err
		}
		for _, file := range files {
			if err := file.each(r.apply); err != nil {
				return err
			}
		}
	}
	return nil
}

// jsonFile is a file with an action on each line.
type jsonFile struct {
	source *store.Reader
	buffer *bufio.Reader
}

// openJSON makes the first read. If that fails, the source has the error.
func openJSON(ctx context.Context, st store.Store, object store.Object) jsonFile {
	source := store.NewReader(ctx, st, object)
	buffer := bufio.NewReaderSize(source, int(min(object.Size, jsonReadBytes)))
	_, _ = buffer.Peek(1)
	return jsonFile{source, buffer}
}

func (f jsonFile) each(visit func(action) error) error {
	if err := decodeActions(f.buffer, visit); err != nil {
		return cmp.Or(f.source.Err(), damaged(f.source.Location(), err))
	}
	return f.source.Err()
}

func decodeActions(r io.Reader, visit func(action) error) error {
	decoder := json.NewDecoder(r)
	for count := 0; ; count++ {
		var a action
		err := decoder.Decode(&a)
		switch {
		case errors.Is(err, io.EOF) && count == 0:
			return errors.New("the file is empty")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if err := visit(a); err != nil {
			return err
		}
	}
}
