package impact_test

import (
	"errors"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestANameMeansWhatThePlanMakesOfIt(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "native"), t.Context()
	team := func(name string) client.Named { return client.Named{ID: a.AddTeam(name).ID, Name: name} }
	kept, renamed, replaced := team("Kept"), team("before"), team("replaced")
	names := impact.NewNames(a.Client())
	names.Plan(client.KindTeam, renamed, client.Named{ID: renamed.ID, Name: "after"})
	names.Plan(client.KindTeam, client.Named{}, client.Named{Name: replaced.Name})
	for name, want := range map[string]string{"kEPT": kept.ID, kept.ID: kept.ID, "After": renamed.ID, "before": renamed.ID, "replaced": impact.NewID("replaced")} {
		Equal(t, name, Got(names.Resolve(ctx, client.KindTeam, name))(t), want)
	}
	for name, near := range map[string][]string{"kep": {"Kept"}, "unrelated": nil} {
		_, err := names.Resolve(ctx, client.KindTeam, name)
		missing, ok := errors.AsType[*impact.MissingError](err)
		if !ok {
			t.Fatalf("%s: got %v", name, err)
		}
		Equal(t, "near "+name, missing.Near, near)
	}

	go names.Making(client.KindTeam, replaced.Name)("made")
	Equal(t, "the ID in the apply", Got(names.Await(ctx, client.KindTeam, "replaced"))(t), "made")
}

func TestANameWhoseCreateFailedIsNotTakenFromThePlatform(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	a.AddTeam("made by hand")
	names := impact.NewNames(a.Client())
	done := names.Making(client.KindTeam, "made by hand")
	go done("")
	_, err := names.Await(t.Context(), client.KindTeam, "made by hand")
	Fails(t, err, nil, `no team named "made by hand"`)
}
