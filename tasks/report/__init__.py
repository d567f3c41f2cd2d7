"""What people read: pages and exports."""
