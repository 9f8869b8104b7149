package orchestrator

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// inputCopy is an input that can be read only once, such as standard input. Tasks read it several times,
// so it goes into the work folder, under its hash: the same bytes again then resume the run.
type inputCopy struct {
	side       int
	name       string // For messages.
	file, hash string
	location   string
	placed     bool // Whether this call put it at its location, and not a twin or an earlier call.
}

func (s *session) copyPipes(ctx context.Context) error {
	if s.job.Left.Path == "-" && s.job.Right.Path == "-" {
		return fault.Invalidf("only one input can be standard input; for a self-join give - once")
	}
	for side, in := range s.request.Job.Inputs {
		c, stdin := inputCopy{side: side, name: in.Location}, io.Reader(nil)
		if in.Location == "-" {
			c.name, stdin = "standard input", cmp.Or[io.Reader](s.job.Stdin, os.Stdin)
		} else if !s.needsCopy(in.Location) {
			continue
		}
		folder, err := s.scratchFolder()
		if err != nil {
			return err
		}
		c.file = store.Join(folder, fmt.Sprint(".pipe-", side))
		done := make(chan error, 1)
		go func() { done <- c.fill(stdin) }() // Reading a pipe cannot be interrupted.
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-done:
			s.copies = append(s.copies, c)
			if err != nil {
				return fmt.Errorf("copying %s: %w", c.name, err)
			}
		}
		s.request.Job.Inputs[side].Location = c.hash
	}
	return nil
}

// needsCopy reports whether an input is a pipe, or a caller's temporary file that the run outlasts or cannot reach.
func (s *session) needsCopy(location string) bool {
	if s.caller.Has(location) {
		return s.job.Work != "" || s.job.remote()
	}
	info, err := os.Stat(location)
	return err == nil && info.Mode()&os.ModeNamedPipe != 0
}

// fill copies r, or with none the file of that name.
func (c *inputCopy) fill(r io.Reader) error {
	if r == nil {
		pipe, err := os.Open(c.name)
		if err != nil {
			return err
		}
		defer func() { _ = pipe.Close() }()
		r = pipe
	}
	file, err := os.Create(c.file)
	if err != nil {
		return err
	}
	hash := sha256.New()
	_, err = io.Copy(io.MultiWriter(file, hash), r)
	c.hash = hex.EncodeToString(hash.Sum(nil)[:16])
	return errors.Join(err, file.Close())
}

func (s *session) placeCopies(ctx context.Context) error {
	for i := range s.copies {
		c := &s.copies[i]
		c.location = store.Join(s.request.Work, runfolder.StdinPrefix+c.hash)
		s.request.Job.Inputs[c.side].Location = c.location
		_, err := s.local.Store.Stat(ctx, c.location)
		missing := errors.Is(err, store.ErrNotFound)
		switch {
		case !missing:
		case s.request.Work == s.scratch:
			err = os.Rename(c.file, c.location)
		default:
			err = store.Write(ctx, s.local.Store, c.location, store.Exclusive, func(w io.Writer) error {
				source, err := s.local.Store.Stat(ctx, c.file)
				return cmp.Or(err, store.Copy(ctx, s.local.Store, w, source, 0, source.Size))
			})
		}
		c.placed = missing && err == nil
		if err != nil && !errors.Is(err, store.ErrExists) {
			return err
		}
	}
	return nil
}

// removeCopies takes back those that this call placed and that the folder's run, if it has one, does not
// read. In a shared folder they stay, for a twin or a rerun, until they expire.
func (s *session) removeCopies(ctx context.Context) {
	for _, c := range s.copies {
		if !c.placed || s.shared != nil {
			continue
		}
		_, m, err := runfolder.Open(ctx, s.local.Store, s.request.Work)
		if errors.Is(err, store.ErrNotFound) || err == nil && !slices.ContainsFunc(m.Job.Inputs, func(in formats.Input) bool { return in.Location == c.location }) {
			_ = s.local.Store.Delete(ctx, c.location)
		}
	}
}

// renameCopies has a message speak of inputs as the user named them.
func (s *session) renameCopies(message string) string {
	for _, c := range s.copies {
		if c.location != "" {
			message = strings.ReplaceAll(message, c.location, c.name)
		}
	}
	return message
}
