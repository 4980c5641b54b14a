package roster_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const clean = `email,first_name,teams,roles,status,until,cost_centre
mira@example.com,Míra,Platform; équipe until 2031-01-15,viewer,,,007
noor@example.com,"Aziz, Noor",,admin until 2031-01-02,active,2031-06-30,
tove@example.com,,Platform,,left,,
`

var rules = roster.Rules{Teams: []string{"Platform", "équipe", "support"}}

func date(text string) time.Time {
	day, _ := time.Parse(time.DateOnly, text)
	return day
}

func withoutLines(r *roster.Roster) []roster.Person {
	for i := range r.People {
		r.People[i].Line = 0
	}
	return r.People
}

func TestAFileAsPeopleSaveIt(t *testing.T) {
	extra := func(text string) map[string]string { return map[string]string{"cost_centre": text} }
	want := []roster.Person{
		{
			Email: "mira@example.com", FirstName: "Míra", Extra: extra("007"), Roles: []roster.Grant{{Name: "viewer"}},
			Teams: []roster.Grant{{Name: "Platform"}, {Name: "équipe", Until: date("2031-01-15")}},
		},
		{
			Email: "noor@example.com", FirstName: "Aziz, Noor", Extra: extra(""), Status: roster.Active, Until: date("2031-06-30"),
			Roles: []roster.Grant{{Name: "admin", Until: date("2031-01-02")}},
		},
		{Email: "tove@example.com", Extra: extra(""), Status: roster.Left, Teams: []roster.Grant{{Name: "Platform"}}},
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	semicolons := with(`Platform; équipe until 2031-01-15`, `"Platform; équipe until 2031-01-15"`, `"Aziz, Noor"`, "Aziz, Noor", ",", ";")
	for name, text := range map[string]string{
		"clean.csv":       clean,
		"semicolons.csv":  semicolons,
		"tabs.tsv":        with(`"Aziz, Noor"`, "Aziz, Noor", ",", "\t"),
		"sep.csv":         "sep=;\r\n" + semicolons,
		"sep-pipe.csv":    "sep=|\n" + with(`"Aziz, Noor"`, "Aziz, Noor", ",", "|"),
		"crlf.csv":        "\ufeff" + with("\n", "\r\n"),
		"cr.csv":          with("\n", "\r"),
		"no-line-end.csv": strings.TrimSpace(clean),
		"utf-16le.csv":    Got(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean))(t),
		"utf-16be.csv":    Got(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean))(t),
		"windows.csv":     Got(charmap.Windows1252.NewEncoder().String(clean))(t),
		"decomposed.csv":  norm.NFD.String(clean),
		"title.csv":       "Staff \"list\", from hr@example.com,,\n\n" + clean,
		"empty-rows.csv":  with("\n", "\n\n,,,,,,\n \n"),
		"empty-col.csv":   with("\n", ",\n"),
		"spaces.csv":      with(`,"Aziz, Noor",`, ", \"Aziz,\u00a0 Noor\",", ",", " ,\u00a0", " until ", "  until\u00a0"),
		"case.csv":        with("mira@", "Mira@", "Platform", "PLATFORM", "équipe until", "Équipe UNTIL", "left", "Left"),
		"headers.csv":     with("email", "E-mail", "first_name", "First Name", "teams", "Team", "cost_centre", "Cost Centre"),
		"dates.csv":       with("2031-01-15", "1/15/2031", "2031-01-02", "02.01.2031", "2031-06-30", `"June 30th, 2031"`),
		"more-dates.csv":  with("2031-01-15", "15/01/2031", "2031-01-02", "2-JAN-2031", "2031-06-30", "2031/06/30 00:00:00"),
		"lines.csv":       with("Platform; équipe until 2031-01-15", "\"Platform\néquipe until 2031-01-15;platform;\""),
		"people.YML": `
- {E-mail: Mira@example.com, first_name: Míra, teams: [&p platform, équipe until 2031-01-15], roles: viewer, cost centre: 007}
- {email: noor@example.com, first_name: "Aziz, Noor", roles: [admin until 2031-01-02], status: active, until: 2031-06-30}
- {email: tove@example.com, first_name: ~, teams: *p, roles: [], status: left}`,
	} {
		t.Run(name, func(t *testing.T) {
			r := Got(roster.Parse(name, []byte(text), rules))(t)
			Equal(t, "the people", withoutLines(r), want)
			Equal(t, "warnings", r.Warnings, nil)
		})
	}
}

func TestWhatIsWrongOrAmbiguous(t *testing.T) {
	for _, tc := range []struct{ text, says string }{
		{"", "p.csv: the file lists no people"},
		{"email,teams\r\n,\r\n", "p.csv: the file lists no people"},
		{"a@x.example,support\n", "p.csv:1: no header names an email column"},
		{"a@x.example\nemail\nb@x.example\n", `p.csv:1: "a@x.example" is above the header`},
		{"PK\x03\x04rest", "p.csv: the file is a workbook"},
		{"\xD0\xCF\x11\xE0rest", "p.csv: the file is a workbook"},
		{"email,name\na@x.example,Zoë\nb@x.example,Zo\xeb\n", "p.csv:3: a character is damaged, or the file mixes encodings"},
		{"email\na@x.example\n\x00\x00", "p.csv:3: the control character U+0000"},
		{"email,E-Mail\na@x.example,b@x.example\n", `p.csv:1: the columns "email" and "E-Mail" mean the same`},
		{"email,\na@x.example,left\n", `p.csv:2: "left" is in column 2, which has no name`},
		{"email,name\n,Mira\n", "p.csv:2: this person has no email"},
		{"email\n#a@x.example\n", "looks like a comment"},
		{"email\nmailto:a@x.example\n", "is not an email address"},
		{"email\na@x\u200b.example\n", "a zero-width space"},
		{"email,name\na@x.example,\"Mira\nb@x.example,Noor\n", "p.csv:2: a quotation mark is out of place or never closed"},
		{"email,name,roles\na@x.example,\"Mira,viewer\nb@x.example,Noor\",admin\n", `p.csv:2: the quotation marks around "Mira,viewer\nb@x.example,Noor" take in`},
		{"site;email;roles\n\";a@x.example;viewer\n\";b@x.example;admin\n", "p.csv:2: the quotation marks around"},
		{"email;teams;roles\na@x.example;one; two;\n", "p.csv:2: the row has 4 cells, and the header has 3"},
		{"email,until\na@x.example,2031-02-30\n", "is not a day"},
		{"email,until\na@x.example,15/01/31\n", "is not a day"},
		{"email,until\na@x.example,47863\n", "is not a day"},
		{"email,until\na@x.example,0001-01-01\n", "is not a day"},
		{"email,until\na@x.example,2031-01-15 17:00\n", "is not a day"},
		{"email,roles\na@x.example,admin until\n", "is not a day"},
		{"email,roles\na@x.example,admin (until 2031-01-15)\n", "is not a day"},
		{"email,roles\na@x.example,admin; until 2031-01-15\n", "is not a name"},
		{"email,roles\na@x.example,admin; Admin until 2031-01-15\n", "twice, with different ends"},
		{"email\n" + strings.Repeat("x\n", 100_001), "p.csv: the file has more than 100,000 rows"},
		{"- email: a@x.example\n  name: a: b\n", "p.yaml:2: this is not valid YAML"},
		{"- email: a@x.example\n---\n- email: b@x.example\n", "p.yaml:2: a second YAML document"},
		{"- email: a@x.example\n  E-mail: b@x.example\n", `p.yaml:2: this person has the key "email" twice`},
		{"- email: a@x.example\n  roles:\n  - admin: 2031-01-15\n", `p.yaml:3: "roles" takes text here`},
		{"- email: a@x.example\n  roles: &loop [*loop]\n", "p.yaml:2:"},
		{"- {email: a@x.example, status:left}\n", `p.yaml:1: "status:left" is a key with no value`},
		{"- {email: a@x.example, teams: ops, sales}\n", `p.yaml:1: "sales" is a key with no value`},
		{"- a@x.example\n", "p.yaml:1: this entry is not an object"},
		{"---\npeople: []\n", "p.yaml:2: the file must be a list"},
		{"---\n[]\n", "p.yaml: the file lists no people"},
		{"- name: &n " + strings.Repeat("x", 1<<18) + "\n" + strings.Repeat("- name: *n\n", 64), "p.yaml: the file is larger than 16 MiB"},
	} {
		name := "p.csv"
		if strings.HasPrefix(tc.text, "-") {
			name = "p.yaml"
		}
		_, err := roster.Parse(name, []byte(tc.text), roster.Rules{})
		Fails(t, err, nil, tc.says)
		if problems, _ := errors.AsType[roster.Problems](err); len(problems) != 1 {
			t.Errorf("want only %q, got %.300v", tc.says, err)
		}
	}
}

func TestANoteMaySpanLinesAndNameSomeone(t *testing.T) {
	r := Got(roster.Parse("p.csv", []byte("email,roles,notes\na@x.example,viewer,\"Ask\nb@x.example, her lead\"\n"), roster.Rules{}))(t)
	Equal(t, "the note", r.People[0].Extra["notes"], "Ask b@x.example, her lead")
}

func TestEveryProblemIsReportedInOneRun(t *testing.T) {
	_, err := roster.Parse("p.csv", []byte(`Staff

email,teams,status,until,Rolse
a@x.example,"suppott
platform",,,
A@x.example,"platform, support",gone,01/02/2031,
b@x.example,supp`), rules)
	Equal(t, "the error", err.Error(), `p.csv:3: the column "Rolse" has no effect: did you mean "roles"?
p.csv:4: the team "suppott" is not one of the configuration's teams: did you mean "support"?
p.csv:6: the team "platform, support" is not one of the configuration's teams: put ";" between teams
p.csv:6: the status "gone" is unknown: write active or left, or leave it empty
p.csv:6: "01/02/2031" could be 2031-02-01 or 2031-01-02: write one of those
p.csv:6: "a@x.example" is also on line 4: give each person one row, with ";" between their teams
p.csv:7: the row has 2 of the header's 5 cells, so it may be cut off: give it a ',' for each empty cell`)
}

func TestRules(t *testing.T) {
	one := roster.Rules{OneRole: true, NeedsRole: true}
	for _, tc := range []struct {
		rules      roster.Rules
		text, says string
	}{
		{rules, "email\na@x.example", "p.csv: the file has no teams column, so every team of the configuration would be emptied"},
		{roster.Rules{Teams: []string{}}, "email,teams\na@x.example,ops", "add the team there"},
		{roster.Rules{Teams: []string{"Ops", "ops"}}, "email,teams\na@x.example,ops\nb@x.example,OPS", `p.csv:3: the team "OPS" could be "Ops" or "ops"`},
		{one, "email,roles\na@x.example,viewer; admin until 2031-01-02", "the platform allows one"},
		{one, "email,roles,status\nb@x.example,,left\na@x.example,admin until 2031-01-02,", `p.csv:3: "a@x.example" needs a role that does not end`},
	} {
		_, err := roster.Parse("p.csv", []byte(tc.text), tc.rules)
		Fails(t, err, nil, tc.says)
		Omits(t, err.Error(), "b@x.example")
	}
}

func TestWarnings(t *testing.T) {
	r := Got(roster.Parse("p.csv", []byte("email,Stauts,frist name,Enabled,notes,date,teams,team2\na@x.example,,,,,,,"), roster.Rules{}))(t)
	Equal(t, "warnings", r.Warnings.Error(), `p.csv:1: the column "Stauts" has no effect: did you mean "status"?
p.csv:1: the column "frist name" has no effect: did you mean "first_name"?
p.csv:1: the column "Enabled" has no effect: did you mean "status"?`)

	r = Got(roster.Parse("p.yaml", []byte("- {email: a@x.example, roles: admin}\n- {email: b@x.example}"), roster.Rules{}))(t)
	Says(t, r.Warnings.Error(), "p.yaml:2: this person has no roles key")

	r = Got(roster.Parse("p.yaml", []byte("- {email: a@x.example, status: left}\n- {email: b@x.example, stauts: left}"), roster.Rules{}))(t)
	Equal(t, "a key that only one person misspells", r.Warnings.Error(), `p.yaml:2: the column "stauts" has no effect: did you mean "status"?`)

	for header, meant := range map[string]string{
		"End date (UTC)": "until", "Contract end": "until", "Leaving Date": "until", "Termination date": "until", "expiresAt": "until",
		"Employment status": "status", "Is active": "status", "Gender": "", "Start date": "",
	} {
		r = Got(roster.Parse("p.csv", []byte("email,"+header+"\na@x.example,"), roster.Rules{}))(t)
		_, advice, _ := strings.Cut(r.Warnings.Error(), "did you mean ")
		Equal(t, header, strings.Trim(advice, `"?`), meant)
	}
}

func TestALargeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.csv")
	Must(t, os.WriteFile(path, []byte(clean), 0o600))
	Must(t, os.Truncate(path, 16<<20+1))
	_, err := roster.ReadFile(path, rules)
	Fails(t, err, nil, path, "larger than 16 MiB")
}

func TestUntilIncludesItsDayInUTC(t *testing.T) {
	noor := Got(roster.Parse("p.csv", []byte(clean), rules))(t).People[1]
	at := func(text string) time.Time { return Got(time.Parse(time.RFC3339, text))(t) }
	for _, tc := range []struct {
		now    string
		roles  int
		status roster.Status
		soon   []string
	}{
		{"2030-12-25T23:59:59Z", 1, roster.Active, nil},
		{"2030-12-26T00:00:00Z", 1, roster.Active, []string{`noor@example.com loses the role "admin" after 2031-01-02`}},
		{"2031-01-03T08:59:59+09:00", 1, roster.Active, []string{`noor@example.com loses the role "admin" after 2031-01-02`}},
		{"2031-01-03T00:00:00Z", 0, roster.Active, nil},
		{"2031-06-30T23:59:59Z", 0, roster.Active, []string{"noor@example.com loses all access after 2031-06-30"}},
		{"2031-07-01T00:00:00Z", 0, roster.Left, nil},
	} {
		now := noor.At(at(tc.now))
		Equal(t, tc.now, []any{len(now.Roles), now.Status, noor.EndingSoon(at(tc.now))}, []any{tc.roles, tc.status, tc.soon})
	}
}
