package tasks

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// checkSides fails if every row of an input that has a value is bad. It warns of rows that give a
// result that is right but of no use.
func checkSides(m *runfolder.Manifest, shape column.Shape, sides []runfolder.RowCounts) (warnings []string, err error) {
	for side, counts := range sides {
		where, columns := m.Job.Inputs[side].Location, input.QuoteNames(m.Tables[side].Columns)
		switch usable := counts.Rows - counts.Absent - counts.Bad; {
		case usable == 0 && counts.Bad > 0:
			return nil, fault.Invalidf("no row of %s can be compared, so skipping the bad ones leaves nothing to join; the first is %s", where, counts.FirstBad)
		case usable == 0 && counts.Rows > 0:
			warnings = append(warnings, fmt.Sprintf("%s: every row is skipped for having no value in %s, so there can be no pair", where, input.QuoteNames(counts.AbsentIn)))
		case counts.Bad > usable:
			warnings = append(warnings, fmt.Sprintf("%s: most rows are skipped as bad, and only %s left, so column %s may not be read as it is meant",
				where, humanize.Comma(usable), columns))
		case counts.Rows == 1 && len(sides) == 1:
			warnings = append(warnings, where+" is read as one row, so there can be no pair; in JSON each row needs an object of its own, and in CSV see --header")
		}
		if counts.Emptied > 0 {
			fate := "they are all 0 apart"
			if shape == column.Set || m.Job.Tokens != "" {
				fate = "they are skipped"
			}
			warnings = append(warnings, fmt.Sprintf("%s: --fold %s leaves nothing of %s of the texts in column %s, so %s",
				where, strings.Join(m.Job.Fold, ","), humanize.Comma(counts.Emptied), columns, fate))
		}
	}
	return warnings, nil
}

// explainNoPairs says why blocking may have left no pair, if the keys of the inputs show it.
func explainNoPairs(job runfolder.Job, keys []keysample.Sample) string {
	flag := "--block-by " + strings.Join(job.BlockBy, ",")
	for _, side := range keys {
		if len(side.Hashes) == 0 {
			return ""
		}
	}
	switch {
	case len(keys) == 1 && !keys[0].Repeats && len(keys[0].Hashes) > 1:
		return fmt.Sprintf("%s: every row %s a block of its own, so there can be no pair", flag, hedge(keys[0].Complete(), "has", "seems to have"))
	case len(keys) == 2 && !keys[0].Meets(keys[1]):
		return fmt.Sprintf("%s: the two inputs %s no fragment, so there can be no pair; the left has keys such as %q, and the right such as %q",
			flag, hedge(keys[0].Complete() && keys[1].Complete(), "share", "seem to share"), keys[0].Example, keys[1].Example)
	default:
		return ""
	}
}

func hedge(certain bool, plain, hedged string) string {
	if certain {
		return plain
	}
	return hedged
}
