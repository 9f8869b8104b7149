package xlsx

// A few kilobytes of an archive can inflate to any size, so all that is held in memory has a limit.
const (
	// maxColumns is Excel's own limit, column XFD.
	maxColumns = 16384
	// maxCellBytes is ten times what Excel's 32,767 characters can take. Other writers allow more.
	maxCellBytes = 1 << 20
	// maxRowBytes counts shared strings too, since a caller may copy every cell.
	maxRowBytes = 16 << 20
	// maxSharedBytes, of XML, lets an offset into the shared strings fit in 32 bits.
	maxSharedBytes = 1<<31 - 1

	// maxSmallPartBytes bounds the XML of each part that Open reads. Most have a few kilobytes, but
	// styles and names pile up in a workbook that has been pasted into for years.
	maxSmallPartBytes = 32 << 20
	// maxEntries bounds each list in those parts. It is four times the styles that Excel allows.
	maxEntries = 1 << 18
	// maxDirectoryBytes of a zip archive's directory list about 50,000 parts.
	maxDirectoryBytes = 4 << 20

	// maxTokenBytes bounds a tag or a run of text. It holds the largest cell with every byte escaped.
	maxTokenBytes = 8 << 20
	// maxDepth, maxAttributes and maxNameBytes are several times what the schemas need.
	maxDepth      = 64
	maxAttributes = 256
	maxNameBytes  = 256
)
