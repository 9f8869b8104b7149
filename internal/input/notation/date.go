package notation

import (
	"bytes"
	"strings"
	"time"
)

// Days reads an ISO date or time as a number of days. They count from so long ago that all dates up to the year 4840
// have one exponent. A time of day is then rounded alike on every date, and whole days between times are exact.
func Days(text []byte) (float64, bool) {
	const day, unixEpoch = 24 * time.Hour, 3 << 20
	moment, ok := ParseMoment(text)
	midnight := moment.Truncate(day)
	return float64(unixEpoch+midnight.Unix()/int64(day/time.Second)) + float64(moment.Sub(midnight))/float64(day), ok
}

// IsDate reports whether Days can read a text.
func IsDate(text []byte) bool {
	_, ok := ParseMoment(text)
	return ok
}

// ParseMoment reads an ISO date, with or without a time and an offset. Without an offset it is in UTC.
func ParseMoment(text []byte) (time.Time, bool) {
	const date, longest = "2006-01-02", len("2006-01-02T15:04:05.999999999 +07:00")
	if len(text) < len(date) || len(text) > longest || text[4] != '-' || text[7] != '-' {
		return time.Time{}, false
	}
	if len(text) == len(date) {
		moment, err := time.Parse(date, string(text))
		return moment, err == nil
	}
	spelled := string(bytes.Replace(bytes.TrimSuffix(text, []byte(" UTC")), []byte{' '}, []byte{'T'}, 1))
	spelled = strings.ReplaceAll(spelled, " ", "") // Before an offset.
	for _, clock := range []string{"T15:04:05Z07:00", "T15:04:05", "T15:04:05Z0700", "T15:04:05Z07", "T15:04"} {
		if moment, err := time.Parse(date+clock, spelled); err == nil {
			return moment, true
		}
	}
	return time.Time{}, false
}
