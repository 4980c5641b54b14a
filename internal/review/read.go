package review

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	tfjson "github.com/hashicorp/terraform-json"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/textfile"
)

const howTo = "run `terraform plan -out=tfplan`, then `terraform show -json tfplan | rbacctl review`"

// planFile is what a review keeps of Terraform's plan JSON. Secrets are never decoded.
type planFile struct {
	// items holds our resources and data sources, changed or not.
	items []*item
	// foreign holds the addresses of other providers' resources that have unknown values.
	foreign []string
	// deferred holds the addresses of our changes that wait for a later plan.
	deferred []string
	config   configuration
	// drift is what the refresh found to have been done outside Terraform.
	drift drift
	// madeAt is zero if the plan does not say.
	madeAt time.Time

	formatVersion string
	errored       bool
	// complete is false under -target, and where the plan does not say, as OpenTofu's
	// never does. relevant then names what was certainly read.
	complete, saysIfComplete bool
	relevant                 map[string]bool
	// isLog and isState tell other outputs of Terraform from a plan.
	isPlan, isLog, isState bool
	changed                map[string]bool
}

// instance is how both the state and a change name a resource.
type instance struct {
	Address      string              `json:"address"`
	Mode         tfjson.ResourceMode `json:"mode"`
	Type         string              `json:"type"`
	ProviderName string              `json:"provider_name"`
}

// ours reports whether it is this provider's and shows something of an account,
// which a roster does not.
func (i instance) ours() bool {
	return strings.HasPrefix(i.Type, "rbac_") && i.Type != rosterType && (i.ProviderName == "" || strings.HasSuffix("/"+i.ProviderName, "/rbac"))
}

// valueError is one of our resources with a value of the wrong type.
type valueError struct{ address, problem string }

func (e valueError) Error() string {
	return fmt.Sprintf("the values of %s cannot be read: %s", display.Plain(e.address), e.problem)
}

// decode reads a part of one of our resources. Another provider's is never given
// to it, since its attributes only share their names with ours.
func (i instance) decode(part json.RawMessage, into any) error {
	if part == nil {
		return nil
	}
	if err := json.Unmarshal(part, into); err != nil {
		return valueError{i.Address, textfile.DescribeJSONError(err)}
	}
	return nil
}

type resourceChange struct {
	instance
	Change json.RawMessage `json:"change"`
}

type change struct {
	Actions         tfjson.Actions `json:"actions"`
	Before          *attributes    `json:"before"`
	After           *attributes    `json:"after"`
	AfterUnknown    marks          `json:"after_unknown"`
	BeforeSensitive marks          `json:"before_sensitive"`
	AfterSensitive  marks          `json:"after_sensitive"`
}

func readPlan(r io.Reader) (*planFile, error) {
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > maxInput {
			return nil, errTooLarge
		}
	}
	text := bufio.NewReaderSize(textfile.NewReader(&cappedReader{Reader: r}), 64<<10)
	if err := checkStart(text); err != nil {
		return nil, err
	}
	p := &planFile{relevant: map[string]bool{}, changed: map[string]bool{}, drift: newDrift()}
	s := &stream{Decoder: json.NewDecoder(text)}
	err := s.object(func(key string) error { return p.readField(s, key) })
	switch {
	case p.isLog:
		return nil, errors.New("this is the log that `terraform plan -json` prints, not the plan: " + howTo)
	case p.isState, err == nil && p.formatVersion != "" && !p.isPlan:
		return nil, errors.New("this is a state, not a plan: " + howTo)
	case p.formatVersion != "" && !strings.HasPrefix(p.formatVersion, "1.") && !strings.HasPrefix(p.formatVersion, "0."):
		return nil, fmt.Errorf("the plan's format version is %q, and this rbacctl reads 1.x: upgrade rbacctl", p.formatVersion)
	case err != nil:
		return nil, explain(err)
	}
	switch _, err := s.Token(); {
	case errors.Is(err, errTooLarge):
		return nil, err
	case !errors.Is(err, io.EOF):
		return nil, errors.New("there is more text after the plan's JSON: give one plan, and nothing else")
	case p.formatVersion == "":
		return nil, errors.New("this JSON is not a plan: " + howTo)
	case p.errored:
		return nil, errors.New("the plan failed, so it does not show every change: fix its errors first")
	}
	p.markStale()
	return p, nil
}

// checkStart refuses what does not begin as a JSON object.
func checkStart(text *bufio.Reader) error {
	for {
		start, err := text.Peek(2)
		switch {
		case len(start) == 0 && errors.Is(err, io.EOF):
			return errors.New("the input is empty: " + howTo)
		case len(start) == 0 && !errors.Is(err, textfile.ErrEncoding):
			return err
		case bytes.HasPrefix(start, []byte("{")):
			return nil
		case string(start) == "PK":
			return errors.New("this is a binary plan file: run `terraform show -json` on it, and give rbacctl review that output")
		case len(start) == 0 || len(bytes.TrimSpace(start[:1])) > 0:
			return errors.New("this is not the JSON of a plan: " + howTo)
		}
		_, _ = text.Discard(1) // it is buffered
	}
}

// explain says what is wrong with damaged JSON. Other errors speak for themselves.
func explain(err error) error {
	_, syntax := errors.AsType[*json.SyntaxError](err)
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case errors.Is(err, errShape):
		return fmt.Errorf("%w: %s", err, howTo)
	case syntax, wrongType, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the plan's JSON is cut short or damaged (%s): %s", textfile.DescribeJSONError(err), howTo)
	}
	return err
}

func (p *planFile) readField(s *stream, key string) error {
	switch key {
	case "format_version":
		return s.Decode(&p.formatVersion)
	case "errored":
		return s.Decode(&p.errored)
	case "complete":
		p.saysIfComplete = true
		return s.Decode(&p.complete)
	case "timestamp":
		var text string
		err := s.Decode(&text)
		p.madeAt, _ = time.Parse(time.RFC3339, text) // without it, no key counts as expired
		return err
	case "variables":
		return s.Decode(&p.config.variables)
	case "configuration":
		return p.config.read(s)
	case "resource_changes":
		p.isPlan = true
		return s.array(func() error { return p.readChange(s) })
	case "deferred_changes":
		return s.array(func() error { return p.readDeferred(s) })
	case "prior_state":
		return s.stateResources(func() error { return p.readPrior(s) })
	case "planned_values":
		p.isPlan = true
		return s.stateResources(s.skip)
	case "resource_drift":
		return s.array(func() error { return p.readDrift(s) })
	case "relevant_attributes":
		return s.array(func() error {
			var attribute struct{ Resource string }
			err := s.Decode(&attribute)
			if strings.Contains(attribute.Resource, "data.rbac_") {
				p.relevant[attribute.Resource] = true
			}
			return err
		})
	case "@level":
		p.isLog = true
		return errShape
	case "lineage", "values":
		p.isState = true
		return errShape
	}
	return s.skip()
}

func (p *planFile) readChange(s *stream) error {
	var rc resourceChange
	if err := s.Decode(&rc); err != nil {
		return err
	}
	if !rc.ours() {
		var foreign struct {
			AfterUnknown marks `json:"after_unknown"`
		}
		if json.Unmarshal(rc.Change, &foreign) != nil || foreign.AfterUnknown.any() {
			p.foreign = append(p.foreign, rc.Address)
		}
		return nil
	}
	var c change
	if err := rc.decode(rc.Change, &c); err != nil {
		return err
	}
	it := newItem(rc.instance)
	it.before, it.after = c.Before.values(it, nil, c.BeforeSensitive), c.After.values(it, c.AfterUnknown, c.AfterSensitive)
	it.lacksRoles = it.managed && (it.resourceType == teamType || it.resourceType == userType) && c.After.lacksRoles(c.Actions.Create(), c.AfterUnknown)
	switch {
	case !it.managed:
		// It is not read until apply.
		it.before = nil
	case c.Actions.NoOp():
		it.after = nil
	case c.Actions.Forget():
		// It stays on the platform as it is, and Terraform has not looked at how that is.
		it.after, it.stale, it.forgotten = nil, true, true
	default:
		it.creates = it.after != nil && (it.before == nil || slices.Contains(c.Actions, tfjson.ActionCreate))
		it.createsFirst = c.Actions.CreateBeforeDestroy()
		if slices.Contains(c.Actions, tfjson.ActionForget) {
			it.before = nil
		}
		if it.creates && it.resourceType == roleType && it.before != nil && (it.after.name == "" || strings.EqualFold(it.before.name, it.after.name)) {
			it.creates, it.keepsHolders, it.after.id = false, true, it.before.id
		}
		it.changes = it.before != nil || it.after != nil
	}
	p.items, p.changed[rc.Address] = append(p.items, it), true
	return nil
}

func (p *planFile) readDrift(s *stream) error {
	var rc resourceChange
	if err := s.Decode(&rc); err != nil || !rc.ours() || rc.Type != userType && rc.Type != keyType {
		return err
	}
	var c change
	err := rc.decode(rc.Change, &c)
	it := newItem(rc.instance)
	p.drift.record(it, c.Before.values(it, nil, nil), c.After.values(it, nil, nil))
	return err
}

func (p *planFile) readDeferred(s *stream) error {
	var deferred struct {
		Change instance `json:"resource_change"`
	}
	err := s.Decode(&deferred)
	if deferred.Change.ours() {
		p.deferred = append(p.deferred, deferred.Change.Address)
	}
	return err
}

// readPrior keeps what the changes leave out: data sources, and what -target skipped.
func (p *planFile) readPrior(s *stream) error {
	var r struct {
		instance
		Values    json.RawMessage `json:"values"`
		Sensitive marks           `json:"sensitive_values"`
	}
	if err := s.Decode(&r); err != nil || !r.ours() || p.changed[r.Address] {
		return err
	}
	var held *attributes
	err := r.decode(r.Values, &held)
	it := newItem(r.instance)
	it.before, it.stale = held.values(it, nil, r.Sensitive), true
	p.items = append(p.items, it)
	return err
}

// markStale leaves the mark on what this plan did not read from the platform.
func (p *planFile) markStale() {
	p.items = slices.DeleteFunc(p.items, func(it *item) bool { return it.stale && !it.forgotten && p.changed[it.address] })
	for _, it := range p.items {
		block, _, _ := strings.Cut(it.address, "[")
		if !it.managed && (p.complete || p.relevant[it.address] || p.relevant[block]) {
			it.stale = false
		}
	}
	p.changed, p.relevant = nil, nil
}
