package read

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/stored"
)

// CheckCounts fails if every row of an input that has a value is bad. It warns of rows that give a result
// that is right but of no use.
func CheckCounts(j *job.Job, where string, columns []string, counts stored.RowCounts) (warnings []string, err error) {
	switch usable := counts.Rows - counts.Absent - counts.Bad; {
	case usable == 0 && counts.Bad > 0:
		return nil, fault.Invalidf("no row of %s can be compared, so skipping the bad ones leaves nothing to join; the first is %s", where, counts.FirstBad)
	case usable == 0 && counts.Rows > 0:
		warnings = append(warnings, fmt.Sprintf("%s: every row is skipped for having no value in %s, so there can be no pair", where, colname.Quote(counts.AbsentIn)))
	case counts.Bad > usable:
		warnings = append(warnings, fmt.Sprintf("%s: most rows are skipped as bad, and only %s left, so column %s may not be read as it is meant",
			where, humanize.Comma(usable), colname.Quote(columns)))
	case counts.Rows == 1 && len(j.Inputs) == 1:
		warnings = append(warnings, where+" is read as one row, so there can be no pair; if it is JSON each row needs an object of its own, and if CSV see {opt:header}")
	}
	if counts.Emptied > 0 {
		fate := "they are all 0 apart"
		if j.Distance.Shape() == column.Set || j.Tokens != "" {
			fate = "they are skipped"
		}
		warnings = append(warnings, fmt.Sprintf("%s: {opt:fold} %s leaves nothing of %s of the texts in column %s, so %s",
			where, strings.Join(j.Fold, ","), humanize.Comma(counts.Emptied), colname.Quote(columns), fate))
	}
	return warnings, nil
}
