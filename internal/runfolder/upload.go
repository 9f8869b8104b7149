package runfolder

import (
	"context"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// StoreUpload returns an upload as a checkpoint has it.
func StoreUpload(u store.Upload) stored.Upload {
	s := stored.Upload{ID: u.ID}
	for _, part := range u.Parts {
		s.Parts = append(s.Parts, stored.UploadedPart(part))
	}
	return s
}

// OpenUpload is the reverse.
func OpenUpload(s stored.Upload) store.Upload {
	u := store.Upload{ID: s.ID}
	for _, part := range s.Parts {
		u.Parts = append(u.Parts, store.UploadedPart(part))
	}
	return u
}

// AbortUpload ends any that a commit has left open. If it cannot, that is left to the bucket's lifecycle rules.
func AbortUpload(ctx context.Context, st store.Store, c *stored.Committing) {
	if c.Upload.ID == "" {
		return
	}
	if w, err := st.Create(ctx, c.Location, store.Exclusive); err == nil {
		w.Resume(OpenUpload(c.Upload))
		w.Abort()
	}
}
