//go:build !linux

package store

import (
	"os"
)

func createUnnamed(string) (*os.File, func(path string) error) { return nil, nil }

func beginSync(*os.File) {}

func uncache(*os.File, int64) {}
