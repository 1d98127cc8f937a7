package polarsim_test

import (
	"strings"
	"testing"
)

func TestPatchTakesEachBody(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	starter, team, discount := p.Products()[0], p.Products()[4], p.Discounts()[0].ID
	id := p.Create(nil)
	for _, step := range []struct {
		body   string
		status int
		part   string
	}{
		{`{"product_price_id":"` + starter.Prices[0].ID + `","discount_id":null}`, 200, `"amount":900,`},
		{`{"seats":3}`, 400, "NotASeatBasedSubscription"},
		{`{"product_id":"` + unknownID + `"}`, 422, "Product does not exist"},
		{`{"product_id":"` + team.ID + `","proration_behavior":"invoice"}`, 200, `"seats":1,`},
		{`{"seats":10}`, 200, `"amount":12000,`},
		{`{"seats":10,"revoke":true}`, 422, "extra_forbidden"},
		{`{"seats":"ten"}`, 422, `"loc":["body","seats"]`},
		{`{"seats":5,"proration_behavior":"next_period"}`, 200, "applies_at"},
		{`{"pending_update":null}`, 200, `"pending_update":null`},
		{`{"units":7}`, 200, `"units":7`},
		{`{"discount_id":"` + discount + `","metadata":{"n":1234567890123456789}}`, 200, `{"n":1234567890123456789}`},
		{`{"trial_end":"2030-01-01T00:00:00Z"}`, 200, `"status":"trialing"`},
		{`{"trial_end":"now"}`, 200, `"status":"active"`},
		{`{"current_billing_period_end":"2031-01-01T00:00:00Z"}`, 200, `"current_period_end":"2031`},
		{`{"pause_at_period_end":true,"resumes_at":"2032-01-01T00:00:00Z"}`, 200, `"resumes_at":"2032`},
		{`{"cancel_at_period_end":true,"customer_cancellation_reason":"unused"}`, 200, `"ends_at":"2031`},
		{`{"cancel_at_period_end":true}`, 403, "AlreadyCanceledSubscription"},
		{`{"cancel_at_period_end":false}`, 200, `"customer_cancellation_reason":null`},
		{`{"colour":"red"}`, 422, "extra_forbidden"},
		{`not JSON`, 422, "json_invalid"},
		{`{"revoke":false}`, 422, "literal_error"},
		{`{"revoke":true}`, 200, `"status":"canceled"`},
	} {
		p.call("PATCH /v1/subscriptions/"+id, step.body).want(t, step.status, step.part)
	}
	p.call("DELETE /v1/subscriptions/"+id, "").want(t, 403, "AlreadyCanceledSubscription")
	p.SetStatus(id, "paused")
	p.call("PATCH /v1/subscriptions/"+id, `{"resume":true}`).want(t, 200, `"status":"active"`)
	p.call("DELETE /v1/subscriptions/"+id, "").want(t, 200, `"status":"canceled"`)
}

func TestPortalCancelsOnlyTheCustomersOwn(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	own, other := p.Create(nil), p.Create(nil)
	session := p.call("POST /v1/customer-sessions/", `{"external_customer_id":"user_1"}`).want(t, 201, "")
	token := "Bearer " + decode[struct{ Token string }](t, session.body).Token

	const cancel = "DELETE /v1/customer-portal/subscriptions/"
	p.call(cancel+own, "").want(t, 401, "")
	p.call(cancel+other, "", "Authorization", token).want(t, 404, "ResourceNotFound")
	r := p.call(cancel+own, "", "Authorization", token).want(t, 200, `"cancel_at_period_end":true`)
	for _, hidden := range []string{"customer", "metadata", "custom_field_data", "discount", "attached_custom_fields", "properties"} {
		if strings.Contains(r.body, `"`+hidden+`":`) {
			t.Errorf("the portal's reply has %s", hidden)
		}
	}
}
