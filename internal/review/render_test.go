package review_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const commentLimit = 65536

// hires is a report of people who each gain what gains gives for their number.
func hires(count int, gains func(i int) []string) *review.Report {
	r := &review.Report{}
	for i := range count {
		h := review.Holder{Name: fmt.Sprintf("person%05d@example.com", i)}
		for _, p := range gains(i) {
			h.Gained = append(h.Gained, review.Permission{Permission: p, Privileged: strings.HasPrefix(p, "iam:"), Through: []review.Path{{Type: "role", Role: "r"}}})
			r.Privileged = r.Privileged || strings.HasPrefix(p, "iam:")
		}
		r.People, r.Invitations = append(r.People, h), append(r.Invitations, review.Event{Action: "invited", Name: h.Name, Address: fmt.Sprint("rbac_user.u", i)})
	}
	return r
}

func TestPeopleWithTheSameChangeAreGroupedPrivilegedFirst(t *testing.T) {
	lines := strings.Split(written(t, hires(200, func(i int) []string {
		if i == 150 {
			return []string{"iam:admin"}
		}
		return []string{"a:a", "a:b", "a:c", "a:d", "a:e"}
	}), review.Markdown), "\n")
	Equal(t, "the first person", lines[6:8], []string{"- `person00150@example.com`", "  - gains `iam:admin` through role `r` **privileged**"})
	rest := strings.Join(lines[8:slices.Index(lines, "  - gains `a:a` through role `r`")], "")
	Equal(t, "the names of the rest", strings.Count(rest, "@"), 199)
	Equal(t, "lines that say what is gained", strings.Count(strings.Join(lines, ""), "gains"), 6)
}

func TestLongListsAreWrappedBetweenNames(t *testing.T) {
	r := hires(1200, func(int) []string { return []string{"a:b"} })
	r.People[1].Name = "a name, with " + strings.Repeat("# spaces, ", 5)
	for _, team := range []string{"b", "C", "a"} {
		r.Memberships = append(r.Memberships, review.Membership{Action: "joined", Name: "kim", Team: team})
	}
	for _, format := range []review.Format{review.Text, review.Markdown} {
		out := written(t, r, format)
		for line := range strings.SplitSeq(out, "\n") {
			if len(line) > 100 && !strings.HasPrefix(line, "This review") {
				t.Errorf("%s has a line of %d characters: %.200s", format, len(line), line)
			}
		}
		Equal(t, "a name is whole", strings.Contains(out, r.People[1].Name), true)
	}
	Says(t, written(t, r, review.Text), "person01199@example.com gains a:b", "a is joined by kim b is joined by kim C is joined by kim")
}

func TestAWildcardSaysWhatWasHeldAndWhatIsDenied(t *testing.T) {
	narrow, wide := `"permission_overrides":{"logs:read":true}`, `"permission_overrides":{"*:*":true,"billing:pay":false}`
	Says(t, written(t, reviewed(t, planOf(userChange("u", "update", narrow, wide))), review.Text),
		"gains *:* through a permission override [PRIVILEGED]; already had logs:read; is denied billing:pay")
	Says(t, written(t, reviewed(t, planOf(userChange("u", "update", wide, narrow))), review.Text),
		"loses *:*, held through a permission override; keeps logs:read; was denied billing:pay")
}

func TestMarkdownFitsACommentAndSaysWhatItCut(t *testing.T) {
	manyPermissions := func(int) (all []string) {
		for i := range 5000 {
			all = append(all, fmt.Sprint("a:p", i))
		}
		return append(all, "iam:admin")
	}
	longName := hires(1, func(int) []string { return []string{"iam:admin"} })
	longName.People[0].Name = strings.Repeat("é", commentLimit)
	for name, tc := range map[string]struct {
		report *review.Report
		says   []string
	}{
		"all different, and the last privileged": {hires(3000, func(i int) []string {
			return []string{map[bool]string{true: "iam:admin", false: fmt.Sprint("a:p", i)}[i == 2999]}
		}),
			[]string{"`person02999@example.com` - gains `iam:admin`", "more, of which 0 need attention"}},
		"all privileged":   {hires(3000, func(i int) []string { return []string{fmt.Sprint("iam:p", i)} }), []string{"`iam:p0`", "need attention"}},
		"many permissions": {hires(2, manyPermissions), []string{"gains `iam:admin`", " more"}},
		"a long name":      {longName, []string{"é…`", "gains `iam:admin`"}},
	} {
		out := written(t, tc.report, review.Markdown)
		Equal(t, name+": it fits", len(out) <= commentLimit, true)
		Says(t, out, append(tc.says, "This plan grants privileged access.", "shortened to fit a comment")...)
		Omits(t, written(t, tc.report, review.Text), " more", "shortened")
	}
}

func TestTheJSONHasEveryFieldOfTheReport(t *testing.T) {
	r := reviewed(t, []byte(`{"format_version":"1.2","planned_values":{}}`))
	for _, people := range [][]review.Holder{r.People, hires(2, func(int) []string { return []string{"a:<b>"} }).People} {
		r.People = people
		Equal(t, "the JSON", written(t, r, review.JSON), string(Got(json.MarshalIndent(r, "", "  "))(t))+"\n")
	}
}

// unwrapped joins the lines that a list was broken into.
func unwrapped(text string) string {
	return regexp.MustCompile(`([,;])\n {5,}`).ReplaceAllString(text, "$1 ")
}
