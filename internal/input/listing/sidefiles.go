package listing

import (
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// fewDocuments is how many Markdown files may lie beside a data set without looking like one themselves.
const fewDocuments = 3

// dropSideFiles leaves out the papers, scripts and pictures of a folder that has tabular files.
func (c *choice) dropSideFiles() {
	if c.isGlob || !slices.ContainsFunc(c.Files, func(o store.Object) bool { return isTabular(o.Location) }) {
		return
	}
	dropped := c.drop(isSideFile)
	documents := 0
	for _, name := range dropped {
		if extension(name) == "md" && !isPaper(name) {
			documents++
		}
	}
	switch {
	case documents > max(fewDocuments, len(c.Files)):
		c.warn("read " + c.someFiles() + " and left out " + some(dropped) + "; to read the documents instead, give '" + c.folder + "/**/*.md'")
	case len(dropped) > 0:
		c.note("left out as not data: " + some(dropped))
	}
}

func (c *choice) someFiles() string {
	names := make([]string, len(c.Files))
	for i, file := range c.Files {
		names[i] = c.name(file.Location)
	}
	return some(names)
}

// isSideFile reports whether a file is of a kind that comes with data. Any name that is not known
// here may be data: a .txt or a .dat can be CSV.
func isSideFile(file string) bool {
	switch extension(file) {
	case "md", "rst", "pdf", "html", "bib", "cff":
		return true
	case "py", "pyc", "ipynb", "sh", "yaml", "yml", "toml", "lock", "md5", "sha1", "sha256":
		return true
	case "png", "jpg", "jpeg", "gif", "svg", "webp":
		return true
	case "", "txt":
		return isPaper(file)
	default:
		return isDescription(file)
	}
}

// isPaper knows the customary names. Most count only in capitals, for authors.txt may well be data.
func isPaper(file string) bool {
	name := strings.TrimSuffix(path.Base(file), path.Ext(file))
	switch name {
	case "LICENSE", "LICENCE", "License", "LICENSE-MIT", "LICENSE-APACHE", "COPYING", "NOTICE", "CITATION", "CHANGELOG", "CONTRIBUTING",
		"MD5SUMS", "SHA256SUMS", "Makefile":
		return true
	default:
		return strings.EqualFold(name, "readme") || path.Base(file) == "requirements.txt"
	}
}

// isDescription knows the JSON files in which Hugging Face, Kaggle and others describe a data set.
func isDescription(file string) bool {
	switch path.Base(file) {
	case infoName, dictName, "dataset_infos.json", "dataset-metadata.json", "datapackage.json", "croissant.json":
		return true
	default:
		return false
	}
}
