package delta

import (
	"fmt"
	"strings"
)

// newestReaderVersion is the last of the protocol's. From it on, a table lists its features by name.
const newestReaderVersion = 3

// protocol is what a table asks of its readers.
type protocol struct {
	ReaderVersion  int64    `json:"minReaderVersion"`
	ReaderFeatures []string `json:"readerFeatures"`
}

// metadata is a table's settings.
type metadata struct {
	Format struct {
		Provider string `json:"provider"`
	} `json:"format"`
	Configuration map[string]string `json:"configuration"`
}

const columnMappingKey = "delta.columnMapping.mode"

// unreadFeature names something that keeps a table's files from being read as plain Parquet, if anything does.
func unreadFeature(p *protocol, m *metadata) string {
	if p.ReaderVersion > newestReaderVersion {
		return fmt.Sprintf("reader version %d", p.ReaderVersion)
	}
	for _, feature := range p.ReaderFeatures {
		if !isKnownFeature(feature) {
			return fmt.Sprintf("the reader feature %q", feature)
		}
	}
	if mode := m.Configuration[columnMappingKey]; mode != "" && !strings.EqualFold(mode, "none") {
		return "column mapping, under which its files have other columns than it has"
	}
	if provider := m.Format.Provider; provider != "" && !strings.EqualFold(provider, "parquet") {
		return fmt.Sprintf("files in the format %q", provider)
	}
	return ""
}

func isKnownFeature(name string) bool {
	switch name {
	case "columnMapping", "deletionVectors": // Refused only where they are in use.
		return true
	case "v2Checkpoint", "vacuumProtocolCheck": // About the log, not the rows.
		return true
	case "timestampNtz", "typeWidening", "typeWidening-preview", "variantType", "variantType-preview": // Each file states its own types.
		return true
	default:
		return false
	}
}
