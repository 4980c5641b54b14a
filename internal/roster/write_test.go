package roster_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func seed(t *testing.T) {
	Must(t, errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "1000"), flag.Set("rapid.nofailfile", "true")))
}

// anyText is mostly made of what means something to a roster, to CSV or to a spreadsheet.
var anyText = rapid.Custom(func(t *rapid.T) string {
	piece := rapid.OneOf(rapid.StringN(0, 2, -1), rapid.SampledFrom([]string{
		" ", ";", ",", `"`, `\`, "'", "\n", "\r", "\t", "=", "+", "-", "@", "until", " until 2031-01-15", "a", "é", "\u0301", "\u00a0", "\ufeff", "\ufffd",
	}))
	return norm.NFC.String(strings.Join(rapid.SliceOfN(piece, 0, 5).Draw(t, "pieces"), ""))
})

var anyRoster = rapid.Custom(func(t *rapid.T) *roster.Roster {
	until := rapid.SampledFrom([]time.Time{{}, date("2031-01-02"), date("2040-12-31")})
	names := rapid.SliceOfNDistinct(anyText.Filter(func(s string) bool { return s != "" }), 0, 3, func(s string) string {
		return strings.ToLower(strings.Join(strings.Fields(s), " "))
	}).Draw(t, "names")
	grants := func() (some []roster.Grant) {
		for _, name := range names[:rapid.IntRange(0, len(names)).Draw(t, "grants")] {
			some = append(some, roster.Grant{Name: name, Until: until.Draw(t, "until")})
		}
		return some
	}
	r := &roster.Roster{HasTeams: true, HasRoles: true}
	for i := range rapid.IntRange(1, 3).Draw(t, "people") {
		r.People = append(r.People, roster.Person{
			Email: fmt.Sprintf("%s%d@example.com", rapid.SampledFrom([]string{"a", "=", "+", "미"}).Draw(t, "email"), i),
			Name:  anyText.Draw(t, "name"), ExternalID: anyText.Draw(t, "ID"), Teams: grants(), Roles: grants(), Until: until.Draw(t, "until"),
			Status: rapid.SampledFrom([]roster.Status{roster.Unstated, roster.Active, roster.Left}).Draw(t, "status"),
			Extra:  map[string]string{"note": anyText.Draw(t, "note")},
		})
	}
	return r
})

func readsAs(t rapid.TB, data []byte, want *roster.Roster) {
	got, err := roster.Parse("p.csv", data, roster.Rules{})
	if err != nil {
		t.Fatalf("%v in:\n%q", err, data)
	}
	if diff := cmp.Diff(withoutLines(want), withoutLines(got), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s in:\n%q", diff, data)
	}
}

func cellsOf(t rapid.TB, r *roster.Roster) (data []byte, rows [][]string) {
	data, err := r.CSV()
	if err == nil {
		rows, err = csv.NewReader(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff")))).ReadAll()
	}
	if err != nil {
		t.Fatal(err)
	}
	return data, rows
}

func TestAnyNameSurvivesAndNoneIsAFormula(t *testing.T) {
	seed(t)
	formula := regexp.MustCompile(`(^|[;\t\r\n])\s*[=+\-@]`)
	rapid.Check(t, func(t *rapid.T) {
		r := anyRoster.Draw(t, "roster")
		data, rows := cellsOf(t, r)
		readsAs(t, data, r)
		for _, row := range rows {
			for _, cell := range row {
				if formula.MatchString(cell) {
					t.Fatalf("%q is a formula", cell)
				}
			}
		}
	})
}

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	seed(t)
	rapid.Check(t, func(t *rapid.T) {
		r := anyRoster.Draw(t, "roster")
		_, rows := cellsOf(t, r)
		var out strings.Builder
		w := csv.NewWriter(&out)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "separator")
		out.WriteString(rapid.SampledFrom([]string{"", "\n", "All staff\n\n", fmt.Sprintf("sep=%c\n", w.Comma)}).Draw(t, "top"))
		err := w.WriteAll(rows)
		text := strings.ReplaceAll(out.String(), "\n", rapid.SampledFrom([]string{"\n", "\r", "\r\n", "\n\n"}).Draw(t, "line end"))
		text = rapid.SampledFrom([]norm.Form{norm.NFC, norm.NFD}).Draw(t, "accents").String(text)
		if err == nil && rapid.Bool().Draw(t, "UTF-16") {
			text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		}
		if err != nil {
			t.Fatal(err)
		}
		readsAs(t, []byte(text), r)
	})
}

func TestARowThatIsCutOffIsNeverRead(t *testing.T) {
	text := "email,teams,status,until\nmira@example.com,\"a; b until 2031-01-15\",left,2031-06-30\n"
	for end := range strings.LastIndexByte(text, ',') + 1 {
		if r, err := roster.Parse("p.csv", []byte(text[:end]), roster.Rules{}); err == nil {
			t.Errorf("%q reads as %+v", text[:end], r.People)
		}
	}
}

// Any input gives problems, or people who can be written and read again.
func FuzzParse(f *testing.F) {
	f.Add([]byte(clean), false)
	f.Add([]byte("sep=;\rTitle\rE-mail;Roles\ra@b;\"\"\"a;b\"\" until 1 Jan 2031\"\r"), false)
	f.Add([]byte("\xff\xfem\x00a\x00i\x00l\x00\n\x00a\x00@\x00b\x00"), false)
	f.Add([]byte("- {email: a@b, teams: &t [a, b until 2031-01-15]}\n- email: c@d\n  roles: *t\n  x: ~\n"), true)
	f.Fuzz(func(t *testing.T, data []byte, isYAML bool) {
		name := "p.csv"
		if isYAML {
			name = "p.yaml"
		}
		r, err := roster.Parse(name, data, roster.Rules{})
		if err != nil {
			if problems, _ := errors.AsType[roster.Problems](err); len(problems) == 0 {
				t.Fatalf("%v names no problem", err)
			}
			return
		}
		if len(r.People) == 0 {
			t.Fatal("there is no error, and nobody")
		}
		for i := range r.People {
			// The writer takes only plain names for other columns.
			r.People[i].Extra = nil
		}
		readsAs(t, Got(r.CSV())(t), r)
	})
}
