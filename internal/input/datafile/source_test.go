package datafile_test

import (
	"errors"
	"strings"
	"testing"

	parquetfile "github.com/apache/arrow-go/v18/parquet/file"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/store"
)

func TestOnlyALibrarysPanicIsPutDownToTheFile(t *testing.T) {
	file := &datafile.File{Object: store.Object{Location: "/a.parquet"}, Format: datafile.Parquet}
	err := datafile.WithSource(t.Context(), inputtest.OneFile{}, file, func(*store.Reader) error { panic("a bug") })
	if fault.ClassOf(err) != fault.TaskFailed || !strings.HasPrefix(err.Error(), "/a.parquet: internal error in ") || !strings.Contains(err.Error(), t.Name()) {
		t.Errorf("our own panic gave: %v", err)
	}
	err = datafile.WithSource(t.Context(), inputtest.OneFile{}, file, func(*store.Reader) error {
		_, err := parquetfile.NewParquetReader(nil)
		return err
	})
	if !errors.Is(err, fault.ErrInvalid) || !strings.HasPrefix(err.Error(), "/a.parquet: this Parquet file is cut short, damaged") {
		t.Errorf("arrow-go's panic gave: %v", err)
	}
}
