package stream

import (
	"errors"
	"io"
)

// IgnoreEOF returns nil for the end of a stream, and any other error as it is.
func IgnoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Fill is io.ReadFull, except that it keeps a plain end apart from a stream that was cut short.
func Fill(r io.Reader, p []byte) (n int, err error) {
	for more := 0; n < len(p) && err == nil; n += more {
		more, err = r.Read(p[n:])
	}
	return n, err
}
