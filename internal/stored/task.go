package stored

// Stamp is what the receipt of every task between scan and commit has.
type Stamp struct {
	Seconds float64 `json:"seconds"`
	Basis   string  `json:"basis,omitempty"` // The ID of the plan or schedule that the task followed.
}

// Stamped returns the stamp.
func (s *Stamp) Stamped() *Stamp { return s }

// Split marks a task that is done in parts.
type Split struct {
	Parts int `json:"parts"`
}

// Failure is why a task last failed. It means nothing once the task has a receipt.
type Failure struct {
	Class   string `json:"class"` // A fault.Class.
	Message string `json:"message"`
	Attempt string `json:"attempt,omitempty"` // As in the request.
}
