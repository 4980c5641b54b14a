package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Prefix starts the name of everything that a run makes.
const Prefix = "rbacctl-doctor-"

// readBackTries doubling waits come to about three seconds.
const readBackTries = 4

// WriteOptions configure the checks that change the account.
type WriteOptions struct {
	// Email is the address of the user to make. Nobody in the account may have it.
	Email string
	// Attributes and GroupAttributes are further SCIM attributes that the service requires of a user and of a group.
	Attributes, GroupAttributes access.Attributes
	// Grace is how long a write has to finish once the run is interrupted.
	Grace time.Duration
	// GiveUp, when closed, stops the clean-up that follows an interruption.
	GiveUp <-chan struct{}
}

// Notice says what the writes will do, for the operator to read first.
func (o WriteOptions) Notice() string {
	return fmt.Sprintf("This creates the user %s, and objects named %s*, and then removes them. The address may get an invitation, "+
		"and may not be usable again on this platform. The same goes for %s, which tests a change of email.", o.Email, Prefix, o.alias())
}

// alias is a second address that reaches the same mailbox.
func (o WriteOptions) alias() string {
	at := strings.LastIndexByte(o.Email, '@')
	return o.Email[:at] + "+rbacctl-doctor" + o.Email[at:]
}

// trial is the part of a run that writes. It writes only to the objects in made.
type trial struct {
	*examination
	WriteOptions
	// id tells this run's objects from those of any other.
	id   string
	made []*ownObject

	// permissions and roleIDs are harmless to grant. user and team hold the first role.
	permissions []string
	roleIDs     []string
	user, team  client.Ref
	// identifier and initialPassword are those that the user was created with, if any.
	identifier, initialPassword string
}

// checkWrites tries every write, removes what it made, and names what is left.
func (e *examination) checkWrites(ctx context.Context) (leftovers []string, _ error) {
	t := &trial{examination: e, WriteOptions: *e.opts.Write, id: strings.ToLower(rand.Text()[:6])}
	switch {
	case ctx.Err() != nil:
		return nil, nil
	case e.account.usersErr != nil || e.leftOut[userFields].Has(access.FieldEmail) && !e.platform.IdentifierIsKey:
		e.whyNotTried = "nothing is written unless the users and their addresses can be listed"
		return nil, nil
	case e.rows[permissionsRow].Status == Failed:
		e.whyNotTried = "nothing is written with credentials that may be unable to remove it"
		return nil, nil
	case t.isTaken(t.Email):
		e.whyNotTried = "the address is in use"
		return nil, errors.New("the address of --email belongs to a user of this account, so nothing was written: give one that nobody has")
	case t.Attributes+t.GroupAttributes != "" && !e.platform.Has(driver.SCIMAttributes):
		e.whyNotTried = "the flags do not fit the platform"
		return nil, fmt.Errorf("SCIM attributes are not supported on %s, so nothing was written", e.platform.Name)
	}
	defer func() { leftovers = t.cleanUp(ctx) }()
	t.tryRoles(ctx)
	t.tryUser(ctx)
	t.tryTeam(ctx)
	t.tryServiceAccount(ctx)
	t.tryKey(ctx)
	t.tryDisabling(ctx)
	return nil, nil
}

func (t *trial) name(suffix string) string { return Prefix + t.id + "-" + suffix }

func (t *trial) isTaken(email string) bool {
	return slices.ContainsFunc(t.account.users, func(u access.User) bool {
		return strings.EqualFold(u.Email, email) || strings.EqualFold(u.Identifier, email)
	})
}

// try is checkFeature for a write. One that is under way outlives an
// interruption for a while, so that the clean-up knows what it made.
func (t *trial) try(ctx context.Context, f driver.Feature, probe func(context.Context) error) bool {
	return t.checkFeature(ctx, f, func(ctx context.Context) error {
		late, cancel := context.WithCancel(context.WithoutCancel(ctx))
		defer cancel()
		defer context.AfterFunc(ctx, func() { time.AfterFunc(cmp.Or(t.Grace, defaultGrace), cancel) })()
		return probe(late)
	})
}

// skip records why features cannot be tried.
func (t *trial) skip(ctx context.Context, why string, features ...driver.Feature) {
	for _, f := range features {
		t.checkFeature(ctx, f, func(context.Context) error { return notTried(why) })
	}
}

// readBack repeats look while it fails, since a write can take a moment to show.
func (t *trial) readBack(ctx context.Context, look func() error) error {
	for i := 0; ; i++ {
		err := look()
		v, judged := errors.AsType[*verdict](err)
		if !judged || v.status != Failed || i == readBackTries {
			return err
		}
		if err := transport.Sleep(ctx, t.opts.Backoff<<i); err != nil {
			return err
		}
	}
}

// judgeWrite judges a write by a later read. notShown are the written fields that
// the read left out, differing those that hold something else, and lost those
// that the write was not meant to change and did.
func judgeWrite(notShown access.Fields, differing, lost []string) error {
	switch {
	case len(differing) > 0:
		return failed("the platform accepted the request, but a read shows another " + strings.Join(differing, ", "))
	case len(lost) > 0:
		return failed("the write also changed " + strings.Join(lost, ", "))
	case notShown != 0:
		return leftOutVerdict(notShown)
	}
	return nil
}

// mayNeedAttributes gives a SCIM service's refusal of a create the remedy that flag offers.
func (t *trial) mayNeedAttributes(err error, flag string) error {
	// Some services fail outright for want of one.
	refusal, ok := errors.AsType[*transport.Error](err)
	if !ok || !t.platform.Has(driver.SCIMAttributes) || !errors.Is(err, transport.ErrInvalid) && refusal.Status != http.StatusInternalServerError {
		return err
	}
	return t.judge(err).withRemedy("If the service requires further attributes, give them with " + flag + " here, and in scim_attributes in your configuration.")
}

// recordCreated judges a field that was sent with a create. A later update of
// the field has the last word.
func (t *trial) recordCreated(f driver.Feature, notShown access.Fields, differing []string) {
	t.record(string(f), cmp.Or(judgeWrite(notShown, differing, nil), error(confirmed("at creation"))))
}

// shownOnly keeps the value that a field had before a write, if it was shown.
func shownOnly[T any](value T, notShown, field access.Fields) *T {
	if notShown.Has(field) {
		return nil
	}
	return &value
}

// judgedByReading drops the client's complaint that a write does not show. The
// read that follows finds out which field is to blame.
func judgedByReading(err error) error {
	if errors.Is(err, client.ErrNotApplied) || errors.Is(err, client.ErrNotShown) {
		return nil
	}
	return err
}
