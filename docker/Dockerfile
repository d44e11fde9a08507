# Build from the repository's root: docker build -f docker/Dockerfile -t pathsmith .
FROM python:3.11-slim-bookworm

# Kernels are compiled for a generic processor, not for that of the builder, so that they load on any host.
ENV PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/var/cache/pathsmith NUMBA_CPU_NAME=generic

WORKDIR /src
COPY requirements.lock ./
RUN pip install --no-cache-dir --no-deps -r requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY api api
COPY db db
COPY engine engine
RUN pip install --no-cache-dir --no-deps .

RUN useradd --uid 10001 --no-create-home pathsmith && install -d -o pathsmith /data /var/cache/pathsmith
USER 10001
WORKDIR /data
RUN pathsmith compile
VOLUME /data

EXPOSE 8000 4189
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-P", "-m", "app.probe", "8000"]
ENTRYPOINT ["pathsmith"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
