package main

import (
	"context"
	"log"
	"os"
	"path/filepath"
)

// paths returns the files of a workload's inputs.
func (b *bench) paths(ctx context.Context, w workload) (paths []string, err error) {
	if w.column == derivedColumn {
		path, err := b.file(w.file+".parquet", func(path string) error {
			v, err := b.derive(ctx, w.file)
			if err != nil {
				return err
			}
			return save(path, v, 10_000)
		})
		return []string{path}, err
	}
	for _, name := range w.files() {
		path, err := b.public(ctx, name+".parquet")
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// public returns the path of a file in DATA, or else in the cache, where the Python package inputs makes it once.
func (b *bench) public(ctx context.Context, name string) (string, error) {
	if given := filepath.Join(b.data, name); b.data != "" && exists(given) {
		return given, nil
	}
	path := filepath.Join(b.cache, "data", name)
	if exists(path) {
		return path, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", err
	}
	log.Printf("making %s", path)
	return path, b.runPython(ctx, "inputs", filepath.Join(b.cache, "sources"), path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
