package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

// slowS3 serves a folder with just enough of S3's protocol for one run, and holds each request up. It
// checks nothing: a real server on the same cores would take more from spjoin than the waiting does.
type slowS3 struct {
	folder string
	delay  time.Duration
}

// partBytes is the size of all but the last part of an upload, up to 8 GB.
const partBytes = 8 << 20

func (s slowS3) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	time.Sleep(s.delay)
	path, query := filepath.Join(s.folder, filepath.FromSlash(r.URL.Path)), r.URL.Query()
	w.Header().Set("ETag", `"1"`)
	var err error
	switch {
	case query.Has("list-type"):
		_, err = io.WriteString(w, "<ListBucketResult/>")
	case query.Has("uploads"):
		_, err = io.WriteString(w, "<InitiateMultipartUploadResult><UploadId>1</UploadId></InitiateMultipartUploadResult>")
	case r.Method == http.MethodPost:
		_, err = io.WriteString(w, "<CompleteMultipartUploadResult/>")
	case r.Method == http.MethodPut:
		part, _ := strconv.Atoi(query.Get("partNumber"))
		err = writeAt(path, int64(max(part-1, 0))*partBytes, r.Body)
	default:
		http.ServeFile(w, r, path)
	}
	if err != nil {
		http.Error(w, fmt.Sprint(err), http.StatusInternalServerError)
	}
}

func writeAt(path string, offset int64, r io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(io.NewOffsetWriter(file, offset), r, make([]byte, 256<<10))
	return errors.Join(err, file.Close())
}
