package xlsx

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A date is stored as a serial number, which counts days. In the 1900 system day 1 is 1900-01-01, and
// in the 1904 system day 0 is 1904-01-01.
const (
	// leapSerial is 1900-02-29, a day that never was but that Excel counts.
	leapSerial = 60
	// epochSerial is 1970-01-01, and lastSerial is 9999-12-31, after which Excel shows no date.
	epochSerial = 25569
	lastSerial  = 2958465
	// shift1904 turns a serial number of the 1904 system into one of the 1900 system.
	shift1904 = 1462

	// Times are rounded to milliseconds, the finest that Excel shows.
	hourMillis = 60 * 60 * 1000
	dayMillis  = 24 * hourMillis

	clockLayout = "15:04:05"
	stampLayout = time.DateOnly + "T" + clockLayout
)

// appendSerial appends the date or time that a number stands for, if it stands for one. The text keeps
// what the format would hide, such as the time of a cell that shows only its date.
func appendSerial(text []byte, serial float64, m meaning, date1904 bool) (_ []byte, ok bool) {
	size := math.Abs(serial)
	if m == quantity || size >= lastSerial+1 || serial < 0 && m != elapsed {
		return text, false
	}
	whole, fraction := math.Modf(size)
	millis := int64(whole)*dayMillis + int64(math.Round(fraction*dayMillis))
	if m == elapsed && serial < 0 && millis > 0 {
		text = append(text, '-')
	}
	day := millis / dayMillis
	if m == elapsed || day == 0 && (m == clock || !date1904) {
		return appendClock(text, millis), true
	}
	if date1904 {
		day += shift1904
	}
	switch {
	case day > lastSerial:
		return text, false
	case day == leapSerial:
		text = append(text, "1900-02-29"...)
	case day < leapSerial:
		text = appendDay(text, day+1)
	default:
		text = appendDay(text, day)
	}
	return appendTimeOfDay(text, millis%dayMillis), true
}

func appendDay(text []byte, serial int64) []byte {
	return time.UnixMilli((serial-epochSerial)*dayMillis).UTC().AppendFormat(text, time.DateOnly)
}

// appendTimeOfDay follows a date with its time, unless that is midnight.
func appendTimeOfDay(text []byte, millis int64) []byte {
	if millis == 0 {
		return text
	}
	return appendClock(append(text, 'T'), millis)
}

func appendClock(text []byte, millis int64) []byte {
	hours := millis / hourMillis
	if hours < 10 {
		text = append(text, '0')
	}
	text = strconv.AppendInt(text, hours, 10)
	layout := ":04:05"
	if millis%1000 != 0 {
		layout = ":04:05.000"
	}
	return time.UnixMilli(millis).UTC().AppendFormat(text, layout)
}

// appendISO appends a date or time that is stored in ISO 8601, spelled as appendSerial would spell it.
// One with a time zone is given in UTC.
func appendISO(text []byte, stored string) (_ []byte, ok bool) {
	const zone = "Z07:00"
	stored = strings.TrimPrefix(stored, "T")
	for _, layout := range [...]string{
		stampLayout, stampLayout + zone, time.DateOnly, time.DateOnly + zone, "2006-01-02T15:04", time.DateTime,
		clockLayout, clockLayout + zone, "15:04",
	} {
		t, err := time.Parse(layout, stored)
		if err != nil {
			continue
		}
		t = t.UTC().Round(time.Millisecond)
		millis := t.Sub(t.Truncate(24 * time.Hour)).Milliseconds()
		if !strings.HasPrefix(layout, time.DateOnly) {
			return appendClock(text, millis), true
		}
		return appendTimeOfDay(t.AppendFormat(text, time.DateOnly), millis), true
	}
	return text, false
}
