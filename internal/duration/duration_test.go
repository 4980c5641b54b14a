package duration_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30d": 720 * time.Hour, "1d12h": 36 * time.Hour, "0.5d": 12 * time.Hour, "1h30m": 90 * time.Minute, "0": 0, "0s": 0,
	} {
		if got, err := duration.Parse(text); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "d", "30", "-1h", "-1d", "1d-1h", "1h1d", "1d1d", "1d0", "30 d", "1w", "1.2.3d", "106752d", "106751d24h"} {
		if got, err := duration.Parse(text); err == nil {
			t.Errorf("Parse(%q) = %v, want an error", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1d12h")
	f.Add("106751d23h")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := duration.Parse(text)
		if err != nil {
			return
		}
		if again, err := duration.Parse(got.String()); got < 0 || err != nil || again != got {
			t.Fatalf("Parse(%q) = %v, which reads back as %v, %v", text, got, again, err)
		}
		if std, _ := time.ParseDuration(text); !strings.Contains(text, "d") && std != got {
			t.Fatalf("Parse(%q) = %v, Go reads %v", text, got, std)
		}
	})
}
