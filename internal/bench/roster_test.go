package bench

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var (
	rosterPeople = flag.Int("roster.people", 1000, "how many people the roster's plan and apply have, in a tenth as many teams")
	rosterPairs  = flag.Bool("roster.pairs", false, "also time a first apply with a resource for each membership, which takes minutes")
)

// staff puts every third person in two teams, so 1,000 people have 1,333 memberships.
func staff(people, teams int) string {
	var csv strings.Builder
	csv.WriteString("email,name,teams,roles,status,until\n")
	for i := range people {
		second := ""
		if i%3 == 2 {
			second = fmt.Sprint("; t", (i+1)%teams)
		}
		fmt.Fprintf(&csv, "u%05d@example.com,User %d,t%d%s,viewer,,\n", i, i, i%teams, second)
	}
	return csv.String()
}

// usersAlone is the same users at their cheapest: no roster, and a small for_each.
const usersAlone = `
locals {
  names = { for row in csvdecode(file("people.csv")) : row.email => row.name }
}
resource "rbac_user" "person" {
  for_each = local.names
  email    = each.key
  name     = each.value
  roles    = ["viewer"]
}`

// csvdecodeAndPairs is how people came from a file without a roster.
const csvdecodeAndPairs = `
locals {
  people = { for row in csvdecode(file("people.csv")) : lower(trimspace(row.email)) => row }
  pairs  = merge([for email, row in local.people : { for team in split("; ", row.teams) : "${team}/${email}" => { team = team, email = email } }]...)
}
resource "rbac_team" "this" {
  for_each = toset([for pair in local.pairs : pair.team])
  name     = each.key
}
resource "rbac_user" "person" {
  for_each   = local.people
  email      = each.key
  name       = each.value.name
  roles      = [each.value.roles]
  enabled    = true
  on_destroy = "disable"
}
resource "rbac_team_membership" "person" {
  for_each = local.pairs
  team     = rbac_team.this[each.value.team].name
  user     = rbac_user.person[each.value.email].email
}`

// withStaff fills a workspace with the file and a configuration. With none, it gets that of examples/people.
func withStaff(b *testing.B, w *Workspace, config string) *Workspace {
	teams := *rosterPeople / 10
	if config == "" {
		Must(b, os.CopyFS(w.Dir, os.DirFS(filepath.Join(Root(), "examples/people"))))
		w.Write("main.tf", regexp.MustCompile(`teams += \{.*`).ReplaceAllLiteralString(w.Read("main.tf"), fmt.Sprintf(`teams = { for i in range(%d) : "t${i}" => {} }`, teams)))
	} else {
		w.Configure(config)
	}
	w.Write("people.csv", staff(*rosterPeople, teams))
	return w
}

// useRemoteState gives an empty workspace an HTTP backend on loopback.
func useRemoteState(b *testing.B, w *Workspace) {
	var state atomic.Pointer[[]byte]
	backend := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err != nil {
			rw.WriteHeader(http.StatusBadRequest)
		} else if r.Method == http.MethodPost {
			state.Store(&body)
		} else if held := state.Load(); held != nil {
			_, _ = rw.Write(*held) // Terraform reports a short reply
		}
	}))
	b.Cleanup(backend.Close)
	w.Write("backend.tf", fmt.Sprintf("terraform {\n  backend \"http\" {\n    address = %q\n  }\n}\n", backend.URL))
	w.Run("init")
}

func checkMemberships(b *testing.B, a *Account) {
	count := 0
	for _, team := range Got(a.Hand().ReadAccount(b.Context()))(b).Teams {
		count += len(team.MemberIDs)
	}
	Equal(b, "memberships", count, *rosterPeople+*rosterPeople/3)
}

func BenchmarkRosterPlan(b *testing.B) {
	alone := withStaff(b, StartServer(b, server.Options{}, false).BinaryWorkspace(), usersAlone)
	alone.Apply()
	a := StartServer(b, server.Options{}, false)
	w := withStaff(b, a.BinaryWorkspace(), "")
	w.Apply()
	checkMemberships(b, a)
	compare(b, 3, "users", func() { alone.Settled() }, "roster", func() {
		a.Proxy.Use()
		w.Settled()
	})
	b.ReportMetric(float64(a.Proxy.Count("")), "requests")
}

// Terraform writes a local state file whole after every resource, and a remote one every 20 seconds.
func BenchmarkRosterFirstApply(b *testing.B) {
	if !*rosterPairs {
		b.Skip("pass -roster.pairs to run this")
	}
	Binary(b, ".")
	for _, state := range []string{"local", "remote"} {
		b.Run(state, func(b *testing.B) {
			apply := func(config string) func() {
				return func() {
					a := StartServer(b, server.Options{}, false)
					w := a.BinaryWorkspace()
					if state == "remote" {
						useRemoteState(b, w)
					}
					withStaff(b, w, config).Apply()
					checkMemberships(b, a)
				}
			}
			compare(b, 1, "roster", apply(""), "pairs", apply(csvdecodeAndPairs))
		})
	}
}

func BenchmarkRosterParse(b *testing.B) {
	parse := func(people int) func() {
		data := []byte(staff(people, 100))
		return func() {
			Equal(b, "people", len(Got(roster.Parse("people.csv", data, roster.Rules{}))(b).People), people)
		}
	}
	compare(b, 15, "1000", parse(1000), "10000", parse(10000))
}
