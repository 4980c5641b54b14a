package roster

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	// A spreadsheet may write a day with a time of midnight.
	midnight = regexp.MustCompile(`(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM) ?(Z|UTC|\+00:?00)?$`)
	ordinal  = regexp.MustCompile(`(?i)(\d)(st|nd|rd|th)\b`)

	// Every layout that fits is tried, so one text may give two days.
	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006",
		"2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006",
		"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2-Jan-2006", "2-January-2006",
	}
)

func parseDate(text string) (time.Time, error) {
	plain := tidy(strings.ReplaceAll(text, ",", " "))
	plain = ordinal.ReplaceAllString(midnight.ReplaceAllString(plain, ""), "$1")
	var day time.Time
	for _, layout := range dateLayouts {
		switch other, err := time.Parse(layout, plain); {
		case err != nil:
		case !day.IsZero() && !other.Equal(day):
			return time.Time{}, fmt.Errorf("%s could be %s or %s: write one of those", show(text), day.Format(time.DateOnly), other.Format(time.DateOnly))
		default:
			day = other
		}
	}
	// Some systems write 0001-01-01 or 1900-01-01 for "no date".
	if day.Year() < 2000 {
		return time.Time{}, fmt.Errorf("%s is not a day in a known form, from the year 2000 on: write it as 2031-01-15", show(text))
	}
	return day, nil
}
