# One image with both programs. The command names which: "scorer run", "ingest http".
FROM --platform=$BUILDPLATFORM golang:1.27-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -ldflags="-s -w" -o /out/ ./cmd/scorer ./cmd/ingest

# Alpine rather than nothing, for its certificate authorities and for wget in health checks.
FROM alpine:3.23.3
COPY --from=build /out/ /usr/local/bin/
USER 65534:65534
EXPOSE 8417
CMD ["scorer", "--help"]
