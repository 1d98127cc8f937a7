package polar

import (
	"bytes"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Tick is the resolution of times at Polar and in Postgres.
const Tick = time.Microsecond

// parseTime reads an RFC 3339 time. Go accepts a few forms that Postgres does
// not, and those are refused here.
func parseTime(value jsontext.Value) (time.Time, bool) {
	const (
		maxLength = 64
		maxOffset = 16 * 60 * 60
	)
	text := unquote(value)
	var at time.Time
	if len(text) > maxLength || bytes.IndexByte(text, ',') >= 0 || at.UnmarshalText(text) != nil {
		return time.Time{}, false
	}
	if _, offset := at.Zone(); at.Year() < 1 || offset <= -maxOffset || offset >= maxOffset {
		return time.Time{}, false
	}
	if zone := text[len(text)-len("00:00"):]; zone[4] != 'Z' && zone[3] > '5' {
		return time.Time{}, false
	}
	return at.Round(Tick).UTC(), true
}

func formatTime(at time.Time) string {
	return at.UTC().Format("2006-01-02T15:04:05.000000Z")
}
