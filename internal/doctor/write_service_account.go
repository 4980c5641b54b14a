package doctor

import (
	"cmp"
	"context"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// tryServiceAccount also tries created_by, which only a create sends.
func (t *trial) tryServiceAccount(ctx context.Context) {
	if len(t.roleIDs) == 0 {
		return
	}
	t.try(ctx, driver.ServiceAccounts, func(ctx context.Context) error {
		creator := cmp.Or(t.setting(driver.Creator), t.Email)
		c, err := t.connect(map[driver.Setting]string{driver.Creator: creator})
		if err != nil {
			return err
		}
		object := t.expect(serviceAccountKind, t.name("service-account"))
		want := access.UserChange{Type: new(access.ServiceAccount), Name: &object.name, RoleIDs: t.firstRole()}
		u, err := c.CreateUser(ctx, want)
		if err = t.claim(object, u.ID, err); err != nil {
			return err
		}
		if u, err = t.readUser(ctx, object.ref()); err != nil {
			return err
		}
		switch recorded := u.CreatedBy.Identifier; {
		case strings.EqualFold(recorded, creator):
			t.record(string(driver.CreatedBy), nil)
		case !strings.Contains(recorded, "@"):
			t.record(string(driver.CreatedBy), notTried("the write was accepted, but the replies show no address for the creator"))
		default:
			t.record(string(driver.CreatedBy), judgeWrite(0, []string{"created_by"}, nil))
		}
		_, differing := access.UserChange{Type: want.Type}.Pending(u)
		return judgeWrite(u.NotShown&access.FieldType, differing, nil)
	})
}
