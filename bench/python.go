package main

import (
	"bytes"
	"context"
	"errors"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/kernel"
)

// python returns a command that runs a module of the package inputs or peers, in that package's own environment.
func (b *bench) python(ctx context.Context, module string, args ...string) (*exec.Cmd, error) {
	name, _, _ := strings.Cut(module, ".")
	program, err := b.environment(ctx, name)
	cmd := exec.CommandContext(ctx, program, append([]string{"-m", module}, args...)...)
	cmd.Dir, cmd.Stderr = b.source, os.Stderr
	// Such settings can hold a peer to fewer threads, or to older instructions, than the processor has.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "OPENBLAS_") || strings.HasPrefix(setting, "OMP_NUM_THREADS=")
	})
	// Faiss brings an OpenBLAS too old to know recent processors, on which it would take four times as long.
	if core, ok := map[kernel.Set]string{kernel.AVX2: "Haswell", kernel.AVX512: "SkylakeX"}[slices.Max(kernel.Available())]; ok {
		cmd.Env = append(cmd.Env, "OPENBLAS_CORETYPE="+core)
	}
	return cmd, err
}

// runPython runs a module that prints its own outcome.
func (b *bench) runPython(ctx context.Context, module string, args ...string) error {
	cmd, err := b.python(ctx, module, args...)
	if err != nil {
		return err
	}
	cmd.Stdout = os.Stdout
	return cmd.Run()
}

// environment installs a package's pinned requirements, unless the cache has them, and returns the path of its Python.
func (b *bench) environment(ctx context.Context, name string) (program string, err error) {
	folder, requirements := filepath.Join(b.cache, name), filepath.Join(b.source, name, "requirements.txt")
	program, receipt := filepath.Join(folder, "bin", "python"), filepath.Join(folder, "requirements.txt")
	wanted, err := os.ReadFile(requirements)
	if err != nil {
		return "", err
	}
	if installed, _ := os.ReadFile(receipt); bytes.Equal(installed, wanted) {
		return program, nil
	}
	log.Printf("installing %s into %s", requirements, folder)
	if _, err := execute(exec.CommandContext(ctx, b.peers.python, "-m", "venv", folder)); err != nil {
		return "", err
	}
	if _, err := execute(exec.CommandContext(ctx, program, "-m", "pip", "install", "--requirement", requirements)); err != nil {
		return "", err
	}
	return program, os.WriteFile(receipt, wanted, 0o666)
}

// records prints the F1 of spjoin and of Splink on labelled records.
func (b *bench) records(ctx context.Context) error {
	if b.data == "" {
		return errors.New("-suite records needs DATA, with the folder records that docs/performance.md describes")
	}
	return b.runPython(ctx, "peers.records", b.spjoin, filepath.Join(b.data, "records"), b.scratch)
}

// agreement holds spjoin's distances between random values to those of other libraries.
func (b *bench) agreement(ctx context.Context) error {
	return b.runPython(ctx, "peers.agreement", b.spjoin, b.scratch)
}
