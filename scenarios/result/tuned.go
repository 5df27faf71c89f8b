package result

// Tuned is the result of a search for better settings.
type Tuned struct {
	Version  int  `json:"version"`
	Before   Row  `json:"before"` // on seeds that the search did not use
	After    Row  `json:"after"`  // on the same
	Improved bool `json:"improved"`

	// Source is the scenario with the new settings if they are better, and with the old ones otherwise.
	Source []byte `json:"-"`

	// Candidate is the scenario with the new settings, better or not.
	Candidate []byte `json:"-"`
}
