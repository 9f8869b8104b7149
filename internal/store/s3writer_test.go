package store

import (
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

func TestPartsGrowUnlessTheServerWantsThemEqual(t *testing.T) {
	for endpoint, want := range map[string]int{
		"https://account.r2.cloudflarestorage.com":    TransferBytes,
		"https://account.eu.r2.cloudflarestorage.com": TransferBytes,
		"http://127.0.0.1:9000":                       4 * TransferBytes,
	} {
		w := newS3Writer(t.Context(), s3.New(s3.Options{BaseEndpoint: &endpoint}), "bucket", "key", Replace) // It sends nothing.
		w.parts = make([]*types.CompletedPart, 2000)
		if got := w.partSize(); got != want {
			t.Errorf("%s: part 2,001 has %d bytes, want %d", endpoint, got, want)
		}
	}
}
