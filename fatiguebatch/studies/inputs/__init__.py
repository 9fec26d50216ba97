"""What the studies start from: channels of logs, tables, and stores."""
