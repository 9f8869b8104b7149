// Command infra builds the Lambda function for both architectures, as dist/x86_64.zip and
// dist/arm64.zip. The template deploys dist/function.zip, a copy of the one chosen by -arch.
//
//	go run ./infra [-arch arm64]
package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// maxBytes is the largest zip that Lambda takes directly.
const maxBytes = 50_000_000

var architectures = map[string]string{"x86_64": "amd64", "arm64": "arm64"}

func main() {
	log.SetFlags(0)
	chosen := flag.String("arch", "x86_64", "the `architecture` to deploy: x86_64 or arm64")
	folder := flag.String("out", filepath.Join("infra", "dist"), "the `folder` to write to")
	flag.Parse()
	if architectures[*chosen] == "" || flag.NArg() > 0 {
		log.Fatal("usage: go run ./infra [-arch x86_64|arm64] [-out FOLDER]")
	}
	for _, name := range slices.Sorted(maps.Keys(architectures)) {
		archive, err := build(*folder, architectures[name])
		if err == nil {
			err = os.WriteFile(filepath.Join(*folder, name+".zip"), archive, 0o666)
		}
		if err == nil && name == *chosen {
			err = os.WriteFile(filepath.Join(*folder, "function.zip"), archive, 0o666)
		}
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
		log.Printf("%s: %.1f MB", filepath.Join(*folder, name+".zip"), float64(len(archive))/1e6)
	}
}

func build(folder, goarch string) ([]byte, error) {
	path := filepath.Join(folder, "bootstrap")
	cmd := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "github.com/spjoin/spjoin/cmd/spjoin-task")
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH="+goarch, "CGO_ENABLED=0"), os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	program, err := os.ReadFile(path)
	if err = errors.Join(err, os.Remove(path)); err != nil {
		return nil, err
	}
	var archive bytes.Buffer
	writer, header := zip.NewWriter(&archive), &zip.FileHeader{Name: "bootstrap", Method: zip.Deflate}
	header.SetMode(0o755)
	entry, err := writer.CreateHeader(header)
	if err == nil {
		_, err = entry.Write(program)
	}
	if err = errors.Join(err, writer.Close()); err == nil && archive.Len() > maxBytes {
		err = fmt.Errorf("the zip has %d bytes, and Lambda takes %d", archive.Len(), maxBytes)
	}
	return archive.Bytes(), err
}
