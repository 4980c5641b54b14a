// Package doctor checks the drivers' reading of a platform against a live
// account, and reports the result without anything that identifies the account.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

const (
	defaultBackoff = 200 * time.Millisecond
	defaultGrace   = 5 * time.Second
)

// Options configure a run. Only Getenv is required.
type Options struct {
	// Getenv looks up the RBAC_* settings.
	Getenv func(string) string
	// Write, if set, also tries the operations that change an account.
	Write *WriteOptions
	// Progress is told which check is running.
	Progress func(title string)
	// Backoff is the first wait before a request or a read-back is repeated.
	Backoff time.Duration
}

// examination is the state of one run.
type examination struct {
	opts     Options
	platform *driver.Platform
	client   *client.Client
	log      requestLog
	// clockAhead is added to the client's clock, in nanoseconds.
	clockAhead atomic.Int64

	privileged access.Privileged
	guardOff   bool
	account    accountView
	leftOut    leftOutFields

	// rows holds the checks that have run, by title.
	rows map[string]Row
	// whyNotTried explains the rows that no check reached.
	whyNotTried string
}

// Run examines the account that the settings name. What is wrong with the
// account or the settings is in the report. An error means that the run was
// interrupted or refused to write, and comes with the report so far.
func Run(ctx context.Context, opts Options) (Report, error) {
	opts.Backoff = cmp.Or(opts.Backoff, defaultBackoff)
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	e := &examination{opts: opts, rows: map[string]Row{}, leftOut: leftOutFields{}, whyNotTried: "an earlier check failed"}
	var leftovers []string
	var err error
	if e.check(ctx, settingsRow, e.loadSettings) && e.checkLogin(ctx) {
		e.checkReads(ctx)
		e.checkCaller(ctx)
		if opts.Write == nil {
			e.whyNotTried = "needs --write"
		} else {
			leftovers, err = e.checkWrites(ctx)
		}
		e.reportLeftOutFields()
	}
	if ctx.Err() != nil {
		e.whyNotTried, err = "interrupted", errors.New("interrupted before every check had run")
	}
	report := e.report()
	report.Leftovers = leftovers
	return report, err
}

// connect returns a client with some settings replaced. Bulk reads are off, so
// that reading one object tries the route for one object.
func (e *examination) connect(replaced map[driver.Setting]string) (*client.Client, error) {
	settings := func(s driver.Setting) string {
		if value, ok := replaced[s]; ok {
			return value
		}
		return e.opts.Getenv(s.Env())
	}
	return client.New(e.platform, settings, client.Options{
		UserAgent: "rbacctl/" + version.String(), Log: e.log.add, Backoff: e.opts.Backoff,
		// Writes come one at a time, so there is no batch to wait for.
		Gather: time.Nanosecond,
		Now:    func() time.Time { return time.Now().Add(time.Duration(e.clockAhead.Load())) },
	})
}

// check runs a probe, records its row, and reports whether it was confirmed.
// The probe starts with nothing cached, so it sees what the platform holds.
func (e *examination) check(ctx context.Context, title string, probe func(context.Context) error) bool {
	if ctx.Err() != nil {
		return false
	}
	e.opts.Progress(strings.ReplaceAll(title, "`", ""))
	if e.client != nil {
		e.client.Forget()
	}
	e.log.reset()
	err := probe(ctx)
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return false
	}
	return e.record(title, err)
}

// checkFeature is check for a row of the support table, if the platform has it.
func (e *examination) checkFeature(ctx context.Context, f driver.Feature, probe func(context.Context) error) bool {
	return e.platform.Has(f) && e.check(ctx, string(f), probe)
}

// record sets a row from the result of a probe and the requests that it made.
// A row can be probed more than once: a failure stands, and a confirmation
// gives way only to a failure.
func (e *examination) record(title string, err error) bool {
	v := e.judge(err)
	row := Row{Title: title, Status: v.status, Detail: v.detail, Remedy: v.remedy, Requests: e.log.evidence(v.status)}
	switch earlier := e.rows[title]; {
	case earlier.Status == Failed, earlier.Status == Confirmed && row.Status == NotTried:
	case earlier.Status == Confirmed && row.Status == Confirmed:
		row.Requests = distinct(slices.Concat(earlier.Requests, row.Requests))
		fallthrough
	default:
		e.rows[title] = row
	}
	return v.status == Confirmed
}

func (e *examination) status(f driver.Feature) Status { return e.rows[string(f)].Status }

func (e *examination) report() Report {
	report := Report{Wrote: e.opts.Write != nil}
	add := func(title string, notes []string, rows []Row) {
		report.Sections = append(report.Sections, Section{Title: title, Notes: notes, Rows: rows})
	}
	add("Settings", e.describeSettings(), e.rowsFor(settingsRow, encryptionRow))
	if e.client == nil {
		return report
	}
	add("Access", nil, e.rowsFor(loginRow, guardRow, permissionsRow))
	add("What the platform was found to do", e.client.Observations(), nil)
	add("Replies", nil, e.leftOutRows())
	var table []Row
	for _, f := range driver.AllFeatures() {
		if e.platform.Has(f) {
			row := e.rowsFor(string(f))[0]
			row.Support = e.platform.Support(f)
			table = append(table, row)
		}
	}
	add("Support table", nil, table)
	if row, ran := e.rows[cleanUpRow]; ran {
		add("Afterwards", nil, []Row{row})
	}
	return report
}

func (e *examination) rowsFor(titles ...string) []Row {
	return driver.Rows(titles, func(title string) Row {
		if row, ran := e.rows[title]; ran {
			return row
		}
		return Row{Title: title, Status: NotTried, Detail: e.whyNotTried}
	})
}
