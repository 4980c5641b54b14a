package provider

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// session is one configured provider, for one plan or one apply.
type session struct {
	// client is nil while a setting is unknown, and platform while that one is.
	client   *client.Client
	platform *driver.Platform
	now      func() time.Time
	openKeys *openKeys
	// impact, names and claims are nil whenever client is.
	impact *impact.Analyser
	names  *impact.Names
	claims *impact.Claims

	allowAccountChange bool
	// accounts holds the verdict on each set of marks, and onOtherAccount whether any was "no".
	accounts       sync.Map
	onOtherAccount atomic.Bool

	// applying is set by the first write. Until then a plan cannot tell whether it
	// is made for review or during the apply.
	applying atomic.Bool
	// written holds list arguments between their validation and their plan.
	written sync.Map
	// setAside carries a held role's ID from the delete of a replacement to its create.
	setAside sync.Map
	// reinvites carries a user from the delete of a resend to its create.
	reinvites sync.Map
	// unconfirmed carries private state from the refresh of a tainted object to the
	// plan of its successor. anyUnconfirmed spares most plans the look.
	unconfirmed    sync.Map
	anyUnconfirmed atomic.Bool
}

// lacks reports whether the platform is known not to have a feature.
func (s *session) lacks(f driver.Feature) bool { return s.platform != nil && !s.platform.Has(f) }

// offers reports an error if the platform lacks what a whole resource or data
// source needs.
func (s *session) offers(diags *diag.Diagnostics, typeName string, f driver.Feature) bool {
	if s.lacks(f) {
		diags.AddError("Not supported on "+s.platform.Name, fmt.Sprintf("The platform %s has no %s. %s", s.platform.Name, typeName, supported(f)))
	}
	return !s.lacks(f)
}

// connected reports an error if nothing can be sent yet.
func (s *session) connected(diags *diag.Diagnostics) bool {
	if s == nil || s.client == nil {
		diags.AddError("The rbac provider cannot connect yet",
			"A provider argument is not known until apply, so nothing was sent. Apply what it depends on first (with -target), "+
				"or add depends_on here so that this waits for the apply.")
		return false
	}
	return true
}

// base is what every resource has.
type base struct {
	*session
	typeName string
}

func (b *base) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName, resp.ResourceBehavior.MutableIdentity = b.typeName, b.hasMutableIdentity()
}

func (b *base) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = b.identitySchema()
}

func (b *base) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	b.session, _ = req.ProviderData.(*session)
}

// managed is the set of framework interfaces that every resource implements.
type managed interface {
	resource.ResourceWithConfigure
	resource.ResourceWithModifyPlan
	resource.ResourceWithImportState
	resource.ResourceWithIdentity
}
