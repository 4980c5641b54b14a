package access

import (
	"reflect"
	"slices"
	"testing"
)

func TestAHiddenFieldNeitherAgreesNorDiffers(t *testing.T) {
	change := UserChange{Name: new("Kim"), Email: new("KIM@example.com"), Enabled: new(false), RoleIDs: &[]string{}, SSO: new(true)}
	u := User{Name: "Kimberly", Email: "kim@example.com", Status: Active, NotShown: FieldRoleIDs | FieldSSO | FieldTeamIDs}
	want := Outcome{Differs: FieldName | FieldStatus, Unseen: FieldRoleIDs | FieldSSO, Default: FieldRoleIDs}
	if got := change.Check(u); got != want {
		t.Errorf("the outcome is %+v, want %+v", got, want)
	}
	rest, names := change.Pending(u)
	if rest.Fields() != want.Differs|want.Unseen || !slices.Equal(names, []string{"name", "enabled"}) {
		t.Errorf("%v are pending, and %v differ", rest.Fields().Names(), names)
	}
	if after := change.Apply(u); after.NotShown != FieldTeamIDs || after.Status != Disabled {
		t.Errorf("after the change, the user is %+v", after)
	}
}

// A field that is added to a change without an edit would be written unchecked.
func TestEveryFieldOfAChangeHasABitOfItsOwn(t *testing.T) {
	for _, change := range []interface{ Fields() Fields }{&UserChange{}, &RoleChange{}, &TeamChange{}, &KeyChange{}} {
		for field, value := range reflect.ValueOf(change).Elem().Fields() {
			before := change.Fields()
			value.Set(reflect.New(field.Type.Elem()))
			if change.Fields() == before && field.Name != "Password" {
				t.Errorf("%T.%s has no bit", change, field.Name)
			}
		}
	}
}
