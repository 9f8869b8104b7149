package listing

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// otherTable is a kind of table whose log spjoin does not read. Like Delta's, its folder holds the
// files of earlier versions too.
type otherTable struct {
	marker
	export func(root string) string // How to save the live rows.

	// Whether some of its files are sure to hold a row twice. Nil if their names cannot tell.
	repeats func(files []store.Object) bool
}

const icebergFolder = "metadata"

func (s source) otherTables() []otherTable {
	return []otherTable{
		{marker: marker{kind: "Iceberg", folder: icebergFolder, isLog: isIcebergLog, roots: icebergRoots}, export: icebergExport},
		{marker: marker{kind: "Hudi", folder: ".hoodie", roots: s.hudiRoots}, export: sparkExport("hudi"), repeats: hudiRepeats},
		{marker: marker{kind: "Paimon", folder: "snapshot", isLog: isPaimonLog, roots: paimonRoots}, export: sparkExport("paimon")},
		{marker: marker{kind: "Lance", folder: "_versions", roots: lanceRoots}, export: lanceExport},
	}
}

// checkOtherTables refuses a folder that holds such a table. Whoever picks files within one may know
// that all are live, and is only warned.
func (c *choice) checkOtherTables(ctx context.Context) error {
	files := slices.DeleteFunc(slices.Clone(c.Files), func(o store.Object) bool { return c.inDelta(o.Location) })
	for _, table := range c.otherTables() {
		roots, err := c.findRoots(ctx, table.marker, files)
		if err != nil {
			return err
		}
		for _, root := range roots {
			if c.covers(root) || table.repeats != nil && table.repeats(under(files, root)) {
				return fault.Invalidf("%s: spjoin cannot read %s tables, whose folders keep deleted and replaced rows; "+
					"export the live rows and give those, %s", root, table.kind, table.export(root))
			}
		}
		if len(roots) > 0 {
			c.warn(fmt.Sprintf("these are files of the %s table %s, so rows that were deleted or replaced are read too; "+
				"unless it was only appended to, export the live rows, %s", table.kind, roots[0], table.export(roots[0])))
		}
	}
	if slices.ContainsFunc(files, isDuckLakeFile) {
		c.warn("these are files of a DuckLake table, so rows that were deleted or replaced are read too, and those kept in its catalog are not; " +
			"export the live rows, in DuckDB: COPY lake.name TO 'live.parquet'")
	}
	return c.warnOfStream(ctx, files)
}

// warnOfStream looks for the output of Spark's structured streaming, whose log lists the files of
// the batches that were committed.
func (c *choice) warnOfStream(ctx context.Context, files []store.Object) error {
	roots, err := c.findRoots(ctx, marker{folder: "_spark_metadata", roots: c.streamRoots}, files)
	if len(roots) > 0 {
		c.warn(fmt.Sprintf("a Spark stream wrote %s, and its _spark_metadata is not read, so batches that failed or ran twice may repeat rows; "+
			`to be sure, export the rows, in Spark: spark.read.format(FORMAT).load(%q).write.parquet("live")`, roots[0], roots[0]))
	}
	return err
}

func (s source) streamRoots(file string) []string {
	if s.isGlob && !isPart(file) {
		return nil
	}
	return s.nearRoots(file)
}

func sparkExport(format string) func(root string) string {
	return func(root string) string {
		return fmt.Sprintf(`in Spark: spark.read.format(%q).load(%q).write.parquet("live")`, format, root)
	}
}

// icebergRoots goes by the folders of a table: data, with any below it, and metadata.
func icebergRoots(file string) (roots []string) {
	if isIcebergLog(path.Base(file)) && path.Base(parent(file)) == icebergFolder {
		return []string{parent(parent(file))}
	}
	if !mayBeParquet(file) {
		return nil
	}
	for _, folder := range ancestors(file) {
		if path.Base(folder) == "data" && parent(folder) != "" {
			roots = append(roots, parent(folder))
		}
	}
	return roots
}

// isIcebergLog knows v3.metadata.json and 00003-UUID.metadata.json, compressed or not.
func isIcebergLog(name string) bool {
	version, _, _ := strings.Cut(stem(name), "-")
	return strings.Contains(name, ".metadata.json") && madeOf(strings.TrimPrefix(version, "v"), digits)
}

// icebergExport goes through the catalog, because only that knows which metadata file is current.
func icebergExport(string) string {
	return `in Python with pyiceberg: pyarrow.parquet.write_table(catalog.load_table(NAME).scan().to_arrow(), "live.parquet")`
}

// hudiRoots looks further for a file with a name like Hudi's, whose partitions need not be key=value.
// No listing shows .hoodie, so each root costs a request.
func (s source) hudiRoots(file string) []string {
	if _, ok := hudiFileGroup(file); ok {
		return ancestors(file)
	}
	if mayBeParquet(file) {
		return partitionRoots(s.folder)
	}
	return nil
}

// hudiFileGroup reads GROUP_TOKEN_TIME.parquet. Files of one group are versions of the same rows.
func hudiFileGroup(file string) (group string, ok bool) {
	const minTimeDigits = len("yyyyMMddHHmmss")
	fields := strings.Split(stem(file), "_")
	if len(fields) != 3 || strings.Count(fields[1], "-") != 2 || !madeOf(fields[2], digits) || len(fields[2]) < minTimeDigits {
		return "", false
	}
	return store.Join(parent(file), fields[0]), true
}

func hudiRepeats(files []store.Object) bool {
	seen := map[string]bool{}
	for _, file := range files {
		group, ok := hudiFileGroup(file.Location)
		if ok && seen[group] {
			return true
		}
		seen[group] = true
	}
	return false
}

// paimonRoots goes by the folders of a table: bucket-N within any partitions, and snapshot.
func paimonRoots(file string) []string {
	switch folder := parent(file); {
	case numbered(path.Base(folder), "bucket-"):
		return partitionRoots(parent(folder))[:1]
	case path.Base(folder) == "snapshot" && isPaimonLog(path.Base(file)):
		return []string{parent(folder)}
	default:
		return nil
	}
}

func isPaimonLog(name string) bool { return numbered(name, "snapshot-") }

// lanceRoots goes by data/*.lance.
func lanceRoots(file string) []string {
	if extension(file) != "lance" {
		return nil
	}
	return []string{parent(parent(file))}
}

func lanceExport(root string) string {
	return fmt.Sprintf(`in Python with pylance: pyarrow.parquet.write_table(lance.dataset(%q).to_table(), "live.parquet")`, root)
}

// isDuckLakeFile knows ducklake-UUID.parquet. The table's log is in a database elsewhere.
func isDuckLakeFile(file store.Object) bool {
	id, ok := strings.CutPrefix(strings.TrimSuffix(stem(file.Location), "-delete"), "ducklake-")
	return ok && strings.Count(id, "-") == 4 && madeOf(id, hexDigits+"-")
}
