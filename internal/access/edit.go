package access

import "strings"

// Outcome is how an object compares with a change that was sent to it.
type Outcome struct {
	// Differs holds the fields that the object shows with another value.
	Differs Fields
	// Unseen holds those that it does not show, which neither agree nor differ.
	Unseen Fields
	// Default holds those that the change sets to what a new object has anyway.
	// Some platforms leave such a field out of their replies.
	Default Fields
}

// edit ties one field of a change to the same field of an object. It is the zero
// value for a field that the change leaves alone.
type edit struct {
	field           Fields
	held, isDefault bool
	apply, drop     func()
}

func newEdit[T any](field Fields, want **T, have *T, same func(a, b T) bool, isDefault func(T) bool) edit {
	if *want == nil {
		return edit{}
	}
	return edit{
		field: field, held: same(**want, *have), isDefault: isDefault(**want),
		apply: func() { *have = **want }, drop: func() { *want = nil },
	}
}

func equal[T comparable](a, b T) bool { return a == b }

func isZero[T comparable](v T) bool { return v == *new(T) }

func valueEdit[T comparable](field Fields, want **T, have *T) edit {
	return newEdit(field, want, have, equal, isZero)
}

// loginEdit is for text that platforms may store in another case.
func loginEdit(field Fields, want **string, have *string) edit {
	return newEdit(field, want, have, strings.EqualFold, isZero)
}

func setEdit(field Fields, want **[]string, have *[]string) edit {
	return newEdit(field, want, have, SameSet, func(set []string) bool { return len(set) == 0 })
}

func attributesEdit(want **Attributes, have *Attributes) edit {
	e := newEdit(FieldAttributes, want, have, Attributes.HeldBy, isZero)
	e.apply = func() { *have = (*want).AppliedTo(*have) }
	return e
}

// enabledEdit keeps the status of an invited user who stays enabled.
func enabledEdit(want **bool, u *User) edit {
	e := newEdit(FieldStatus, want, new(u.Enabled()), equal, func(enabled bool) bool { return enabled })
	e.apply = func() {
		switch {
		case **want == u.Enabled():
		case **want:
			u.Status = Active
		default:
			u.Status = Disabled
		}
	}
	return e
}

type edits []edit

func (all edits) fields() (set Fields) {
	for _, e := range all {
		set |= e.field
	}
	return set
}

func (all edits) apply() (set Fields) {
	for _, e := range all {
		if e.field != 0 {
			e.apply()
		}
	}
	return all.fields()
}

func (all edits) check(notShown Fields) (o Outcome) {
	for _, e := range all {
		o.Unseen |= e.field & notShown
		o.Differs |= e.field.If(!e.held) &^ notShown
		o.Default |= e.field.If(e.isDefault)
	}
	return o
}

// keep takes all other fields out of the change.
func (all edits) keep(fields Fields) {
	for _, e := range all {
		if e.field&^fields != 0 {
			e.drop()
		}
	}
}
