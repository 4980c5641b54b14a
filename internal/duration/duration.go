// Package duration reads the durations that users write: Go's, plus days.
package duration

import (
	"fmt"
	"math"
	"strings"
	"time"
)

const hoursPerDay = 24

// Parse reads a duration such as 90s, 12h, 30d or 1d12h. It is never negative.
func Parse(s string) (time.Duration, error) {
	invalid := fmt.Errorf("%q is not a duration: write a number and a unit (d, h, m, s), such as 30d or 1d12h", s)
	days, rest, hasDays := strings.Cut(s, "d")
	if !hasDays {
		days, rest = "0", s
	} else if rest == "" {
		rest = "0s"
	}
	if strings.Trim(days, "0123456789.") != "" || strings.ContainsAny(rest, "+-") || hasDays && rest == "0" {
		return 0, invalid
	}
	perHour, err := time.ParseDuration(days + "h")
	if err != nil {
		return 0, invalid
	}
	d, err := time.ParseDuration(rest)
	if err != nil {
		return 0, invalid
	}
	if perHour > (math.MaxInt64-d)/hoursPerDay {
		return 0, fmt.Errorf("%q is too long: the limit is about 292 years", s)
	}
	return perHour*hoursPerDay + d, nil
}
