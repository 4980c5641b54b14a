package provider_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var layoutSeeds = flag.Int("layout.seeds", 3, "how many organisations TestTheLayoutIsNotAccess rewrites")

const layoutUsers, layoutRoles, layoutTeams = 4, 2, 2

// organisation is who has what. Users, roles and teams are numbers.
type organisation struct {
	roles   [layoutUsers][]int
	members [layoutTeams][]int
}

// layout is one way to write an organisation.
type layout struct {
	// people is "blocks", "count" or "for_each", and order the order of their list.
	people string
	order  [layoutUsers]int
	// Each of these counts how often a block was renamed.
	userBlock, teamBlock int
	linkBlock            [layoutTeams]int
	// assignments stands against the user's own argument, and pairs against a list.
	assignments          bool
	pairs                [layoutTeams]bool
	countedPairs, byName bool
}

func (l layout) user(i int) string {
	switch l.people {
	case "count":
		return fmt.Sprintf("rbac_user.u%d[%d]", l.userBlock, slices.Index(l.order[:], i))
	case "for_each":
		return fmt.Sprintf(`rbac_user.u%d["p%d@example.com"]`, l.userBlock, i)
	}
	return fmt.Sprintf("rbac_user.u%d_%d", l.userBlock, i)
}

func (l layout) hcl(o organisation) string {
	id, name, email := "_id", ".id", ".id"
	if l.byName {
		id, name, email = "", ".name", ".email"
	}
	list := func(numbers []int, item func(int) string) string {
		var items []string
		for _, n := range numbers {
			items = append(items, item(n))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	role := func(r int) string { return fmt.Sprintf("rbac_role.r[%d]%s", r, name) }
	user := func(i int) string { return l.user(i) + email }
	blocks := []string{fmt.Sprintf(`role r: count = %d; name = "r${count.index}"`, layoutRoles)}

	roles := func(of string) string {
		if l.assignments {
			return ""
		}
		return fmt.Sprintf("; role%ss = %s", id, of)
	}
	rows := list(l.order[:], func(i int) string {
		return fmt.Sprintf(`{ email = "p%d@example.com", roles = %s }`, i, list(o.roles[i], role))
	})
	switch l.people {
	case "count":
		blocks = append(blocks, fmt.Sprintf("user u%d: count = %d; email = local.rows[count.index].email", l.userBlock, layoutUsers)+roles("local.rows[count.index].roles"))
	case "for_each":
		blocks = append(blocks, fmt.Sprintf("user u%d: for_each = { for row in local.rows : row.email => row }; email = each.key", l.userBlock)+roles("each.value.roles"))
	}
	for i, held := range o.roles {
		if l.people == "blocks" {
			blocks = append(blocks, fmt.Sprintf(`user u%d_%d: email = "p%[2]d@example.com"`, l.userBlock, i)+roles(list(held, role)))
		}
		for j := 0; j < len(held) && l.assignments; j++ {
			blocks = append(blocks, fmt.Sprintf("role_assignment a%d_%d: user%s = %s; role%[3]s = %[5]s", i, held[j], id, user(i), role(held[j])))
		}
	}
	for t, members := range o.members {
		block, team := fmt.Sprintf("t%d_%d", t, l.linkBlock[t]), fmt.Sprintf("team%s = rbac_team.t%d_%d%s", id, l.teamBlock, t, name)
		members = slices.DeleteFunc(slices.Clone(l.order[:]), func(i int) bool { return !slices.Contains(members, i) })
		blocks = append(blocks, fmt.Sprintf(`team t%d_%d: name = "t%[2]d"`, l.teamBlock, t))
		switch {
		case !l.pairs[t]:
			blocks = append(blocks, fmt.Sprintf("team_members %s: %s; user%ss = %s", block, team, id, list(members, user)))
		case l.countedPairs:
			blocks = append(blocks, fmt.Sprintf("team_membership %s: count = %d; %s; user%s = %s[count.index]", block, len(members), team, id, list(members, user)))
		default:
			for _, i := range members {
				blocks = append(blocks, fmt.Sprintf("team_membership %s_%d: %s; user%s = %s", block, i, team, id, user(i)))
			}
		}
	}
	return "locals { rows = " + rows + " }\n" + hcl(blocks...)
}

// rewrite changes one thing about the layout.
func (l layout) rewrite(r *rand.Rand) layout {
	t := r.IntN(layoutTeams)
	[]func(){
		func() { l.people = []string{"blocks", "count", "for_each"}[r.IntN(3)] },
		func() { copy(l.order[:], r.Perm(layoutUsers)) },
		func() { l.userBlock++ },
		func() { l.teamBlock++ },
		func() { l.linkBlock[t]++ },
		func() { l.assignments = !l.assignments },
		func() { l.pairs[t] = !l.pairs[t] },
		func() { l.countedPairs = !l.countedPairs },
		func() { l.byName = !l.byName },
	}[r.IntN(9)]()
	return l
}

// movesTo has the moved blocks for the users and the teams, so that some rewrites
// get past those to the pairs.
func (l layout) movesTo(next layout) (blocks string) {
	for i := range layoutUsers {
		// Terraform cannot swap two instances of one block.
		if l.user(i) != next.user(i) && (l.people != next.people || l.userBlock != next.userBlock) {
			blocks += move(l.user(i), next.user(i))
		}
	}
	for t := 0; t < layoutTeams && l.teamBlock != next.teamBlock; t++ {
		blocks += move(fmt.Sprintf("rbac_team.t%d_%d", l.teamBlock, t), fmt.Sprintf("rbac_team.t%d_%d", next.teamBlock, t))
	}
	return blocks
}

func TestTheLayoutIsNotAccess(t *testing.T) {
	t.Parallel()
	for seed := range *layoutSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			a, r := native(t), rand.New(rand.NewPCG(uint64(seed), 4))
			var o organisation
			for i := range o.roles {
				o.roles[i] = r.Perm(layoutRoles)[:r.IntN(layoutRoles+1)]
			}
			for team := range o.members {
				o.members[team] = r.Perm(layoutUsers)[:2+r.IntN(layoutUsers-1)]
			}
			l := layout{people: "blocks", order: [layoutUsers]int{0, 1, 2, 3}}
			for range 20 {
				l = l.rewrite(r)
			}
			w := a.Workspace().Configure(l.hcl(o))
			w.Apply()
			want := holdings(t, a)
			for range 6 {
				next := l.rewrite(r)
				if r.IntN(3) == 0 {
					next = next.rewrite(r)
				}
				config := next.hcl(o)
				if r.IntN(3) > 0 {
					config += l.movesTo(next)
				}
				state := w.Read("terraform.tfstate")
				a.Proxy.Use(Always([]string{races["deletes last"], races["deletes first"]}[r.IntN(2)], Fault{Delay: 100 * time.Millisecond}))
				out, err := w.Configure(config).Try("apply", "-auto-approve")
				Equal(t, "the account after\n"+config+out, holdings(t, a), want)
				if err == nil {
					t.Log("applied")
					l = next
					continue
				}
				// Every failure says what to write, and has written nothing.
				t.Log("refused")
				if !strings.Contains(out, "moved {") && !strings.Contains(out, "removed {") && !strings.Contains(out, "import {") {
					t.Fatalf("no remedy in:\n%s\n%s", out, config)
				}
				Equal(t, "writes", changesSent(a), nil)
				w.Write("terraform.tfstate", state)
			}
		})
	}
}
