package polar

// column is the type of a member's column in the mirror.
type column int

const (
	anyValue column = iota // text, jsonb, or no column at all
	keyColumn
	timeColumn
	integerColumn
	booleanColumn
)

// columnOf must agree with the tables: what passes the reader, Postgres can store.
func columnOf(kind Kind, name []byte) column {
	switch string(name) {
	case "id":
		return keyColumn
	case "created_at", "modified_at":
		return timeColumn
	}
	switch {
	case kind == Product && string(name) == "is_archived":
		return booleanColumn
	case (kind == Customer || kind == Discount) && string(name) == "deleted_at":
		return timeColumn
	case kind != Subscription && string(name) == "organization_id":
		return keyColumn
	case kind != Subscription:
		return anyValue
	}
	switch string(name) {
	case "customer_id", "product_id", "status":
		return keyColumn
	case "current_period_start", "current_period_end", "trial_start", "trial_end", "canceled_at",
		"started_at", "ends_at", "ended_at", "past_due_at", "paused_at", "resumes_at":
		return timeColumn
	case "amount", "recurring_interval_count", "seats":
		return integerColumn
	case "cancel_at_period_end", "pause_at_period_end":
		return booleanColumn
	}
	return anyValue
}
